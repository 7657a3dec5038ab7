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
import { checkRawBytes, checkSize } from "../../core/limits.js";
import type { Call } from "../../core/work/call.js";
import { sniffFormat } from "../formats.js";
import type { ReadOwnFormat } from "../planners.js";
import { readBmpHeader } from "./bmp.js";
import { openJpeg2000 } from "./jpeg2000/open.js";
import { checkPage, type PictureFile } from "./picture-file.js";
import { readPnmHeader } from "./pnm.js";
import { openTiff } from "./tiff/open.js";
import { openWithSharp } from "./with-sharp.js";

type OwnHeader = Size & PixelFormat & { pages?: number; metadata?: Metadata };

/** A format that wavepool reads by itself, in one operation. That may answer with a mode that has fewer channels. */
function ownFile(
  file: Uint8Array,
  header: OwnHeader,
  build: (bytes: Uint8Array, output: Uint8Array) => ReadOwnFormat,
): PictureFile {
  const { width, height, pages = 1, metadata } = header;
  return {
    width,
    height,
    pages,
    channels: traitsOf(header).channels,
    sampleBytes: sampleBytesOf(header),
    workingBytes: () => 0,
    notes: [],
    async read(call: Call): Promise<Image> {
      const output = call.allocate(rawBytesOf(header, width, height));
      const mode = await call.borrowing(async (borrow) =>
        call.run<PictureMode | undefined>(build(await call.reachable(file, borrow), output), {
          cost: output.length,
          isOneTask: true,
        }),
      );
      const format = mode ? { mode } : formatOf(header);
      return { width, height, ...format, metadata, data: output.subarray(0, rawBytesOf(format, width, height)) };
    },
  };
}

async function openFormat(file: Uint8Array, page: number, maxPixels: number): Promise<PictureFile> {
  const format = sniffFormat(file);
  if (format === "bmp") {
    const header = readBmpHeader(file);
    return ownFile(file, header, (bytes, output) => ({ kind: "pictures.readBmp", bytes, header, output }));
  }
  if (format === "pnm") {
    const header = readPnmHeader(file, page);
    return ownFile(file, header, (bytes, output) => ({ kind: "pictures.readPnm", bytes, header, output }));
  }
  if (format === "tiff") return openTiff(file, page, maxPixels);
  return format === "jpeg2000" ? openJpeg2000(file) : openWithSharp(file, format, page);
}

/** Tells the format from the bytes, and checks the size and the page. */
export async function openPicture(file: Uint8Array, page: number, maxPixels: number): Promise<PictureFile> {
  const picture = await openFormat(file, page, maxPixels);
  checkPage(page, picture.pages);
  checkSize(picture, maxPixels);
  checkRawBytes(picture.width * picture.height * picture.channels * picture.sampleBytes);
  return picture;
}
