import type { Content, LocalContent } from "../../core/bytes/content.js";
import type { Size } from "../../core/image/geometry.js";
import type { Image, Metadata } from "../../core/image/image.js";
import {
  formatOf,
  type PictureMode,
  type PixelFormat,
  rawBytesOf,
  sampleBytesOf,
  traitsOf,
} from "../../core/image/modes.js";
import type { StreamLimits } from "../../core/limits.js";
import type { Note } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { SNIFFED_BYTES, sniffFormat } from "../formats.js";
import type { ReadOwnFormat } from "../planners.js";
import { readBmpHeader } from "./bmp.js";
import { type Extras, keepExtras } from "./extras.js";
import { openJpeg2000 } from "./jpeg2000/open.js";
import type { PictureFile } from "./picture-file.js";
import { withoutPixels } from "./png-skeleton.js";
import { readPnmHeader } from "./pnm.js";
import { bmpHints, pnmHints } from "./row-hints.js";
import { openTiff } from "./tiff/open.js";
import { openWithSharp } from "./with-sharp.js";

/** A larger one stays on its disk, where sharp reads it row by row. */
const MAX_LOADED_PNG_BYTES = 2 ** 24;

type OwnHeader = Size & PixelFormat & { pages?: number; metadata?: Metadata; extras: Extras };

/** A format that wavepool reads by itself, in one operation. That may answer with a mode that has fewer channels. */
function ownFile(
  file: Uint8Array,
  name: string,
  header: OwnHeader,
  build: (bytes: Uint8Array, output: Uint8Array) => ReadOwnFormat,
): PictureFile {
  const { width, height, pages = 1, metadata } = header;
  const notes: Note[] = [];
  const userData = keepExtras(name, header.extras, notes);
  return {
    width,
    height,
    pages,
    channels: traitsOf(header).channels,
    sampleBytes: sampleBytesOf(header),
    workingBytes: () => 0,
    notes,
    async read(call: Call): Promise<Image> {
      const output = call.allocate(rawBytesOf(header, width, height));
      const mode = await call.subcall(async ({ allocate: borrow }) =>
        call.run<PictureMode | undefined>(build(await call.reachable(file, borrow), output), {
          cost: output.length,
          isOneTask: true,
        }),
      );
      const format = mode ? { mode } : formatOf(header);
      const data = output.subarray(0, rawBytesOf(format, width, height));
      return { width, height, ...format, metadata, userData, data };
    },
  };
}

/** `load` gives all of a file that is not in memory, for the formats that need it so. */
export async function openPicture(
  content: LocalContent,
  page: number,
  limits: StreamLimits,
  load: (content: Content) => Promise<Uint8Array>,
): Promise<PictureFile> {
  const format = sniffFormat(content.readNow(0, SNIFFED_BYTES));
  if (format === "tiff") return openTiff(content, page, limits);
  if (format === "png" && content.path && content.length > MAX_LOADED_PNG_BYTES)
    return openWithSharp(await withoutPixels(content), format, page, content.path);
  const file = await load(content);
  if (format === "bmp") {
    const header = readBmpHeader(file);
    return {
      ...ownFile(file, "BMP", header, (bytes, output) => ({ kind: "pictures.readBmp", bytes, header, output })),
      hintsFor: (stored) => bmpHints(header, file, stored),
    };
  }
  if (format !== "pnm") return format === "jpeg2000" ? openJpeg2000(file) : openWithSharp(file, format, page);
  const openPage = async (number: number): Promise<PictureFile> => {
    const header = readPnmHeader(file, number);
    return {
      ...ownFile(file, "PNM", header, (bytes, output) => ({ kind: "pictures.readPnm", bytes, header, output })),
      hintsFor: (stored) => pnmHints(header, stored),
      openPage,
    };
  };
  return openPage(page);
}
