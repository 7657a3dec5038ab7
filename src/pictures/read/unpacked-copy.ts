// A PNG or a JPEG can only be read from its first row on. To read it in parts, sharp unpacks it into a temporary TIFF.

import { messageOf, spoolFullError, WavepoolError } from "../../core/errors.js";
import { type Box, sizeOf } from "../../core/image/geometry.js";
import type { LargePicture } from "../../core/image/large-picture.js";
import { type PictureMode, rowBytesOf } from "../../core/image/modes.js";
import { copyRows, type Raster } from "../../core/image/raster.js";
import type { Call } from "../../core/work/call.js";
import { convert } from "../convert.js";
import type { Sharp } from "../sharp.js";
import { TiffReader } from "../tiff/directory.js";
import type { FileMetadata } from "./metadata.js";
import type { Temporary } from "./picture-file.js";
import { openPieces } from "./pieces/read.js";
import { TiffFields } from "./tiff/fields.js";
import { layoutOf } from "./tiff/layout.js";

/** sharp holds a few rows of these tiles, as wide as the picture. */
export const UNPACKED_TILE = { width: 512, height: 64 } as const;
const NO_LIMITS = { maxPixels: Number.POSITIVE_INFINITY, maxStreamedPixels: Number.POSITIVE_INFINITY };
const WRITE_FAILURE = /no space|quota|file too large|write (error|failed)|error writing/i;

export async function unpackInto(
  { path }: Temporary,
  pipeline: Sharp,
  refuse: (cause: unknown) => Promise<never>,
): Promise<void> {
  await pipeline
    .tiff({
      compression: "none",
      bigtiff: true,
      tile: true,
      tileWidth: UNPACKED_TILE.width,
      tileHeight: UNPACKED_TILE.height,
    })
    .toFile(path)
    .catch((cause: unknown) =>
      WRITE_FAILURE.test(messageOf(cause)) ? Promise.reject(spoolFullError(cause)) : refuse(cause),
    );
}

/** sharp gives grey with alpha as RGBA. */
function asGrayWithAlpha(picture: LargePicture): LargePicture {
  const read = async (box: Box, call: Call): Promise<Raster> => {
    const size = sizeOf(box);
    const pitch = rowBytesOf(picture, size.width);
    const data = call.allocate(pitch * size.height);
    copyRows(await picture.read(box, call), { data, offset: 0, pitch }, pitch, size.height);
    const gray = await convert({ ...size, mode: "rgba", data }, "graya", { method: "pick", channels: [0, 3] }, call);
    return { data: await call.reachable(gray.data), offset: 0, pitch: pitch / 2 };
  };
  return { ...picture, mode: "graya", read };
}

export async function openUnpacked(
  temporary: Temporary,
  mode: PictureMode,
  metadata: FileMetadata,
  call: Call,
): Promise<LargePicture> {
  const content = await temporary.content();
  const reader = new TiffReader(content);
  const layout = layoutOf(new TiffFields(reader, reader.firstOffset), NO_LIMITS);
  const picture = await openPieces(content, layout, { pages: 1, notes: [] }, metadata).openLarge?.(
    async () => undefined,
    call,
  );
  if (picture?.mode === (mode === "graya" ? "rgba" : mode))
    return mode === "graya" ? asGrayWithAlpha(picture) : picture;
  throw new WavepoolError(
    "unsupported",
    `A picture of mode ${mode} cannot be read in parts from this format. Save it as a TIFF.`,
  );
}
