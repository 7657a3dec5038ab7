// Most tiles and previews are plain JPEGs. Such a one takes a single trip to the workers: it is made from a stored JPEG's
// coefficients, or else by the order that decodes its pixels.

import type { DecodeExtras, OpenFile } from "../../coding/open-file.js";
import { areaOf, sizeOf } from "../../core/image/geometry.js";
import type { DecodedImage } from "../../core/image/image.js";
import type { Call } from "../../core/work/call.js";
import type { Allocate } from "../../core/work/plan.js";
import { jpegSequelOf } from "../../pictures/write/own-jpeg.js";
import { ownJpegSettingsFor } from "../../pictures/write/write.js";
import { decodePixels, withChosenMetadata } from "./decoding.js";
import type { Rendering } from "./rendering.js";

const HEADER_BYTES = 2 ** 10;
/** Nearly every photo takes less. */
const USUAL_BYTES_PER_PIXEL = 1 / 2;

/** With `jpeg`, the image may lack its pixels. */
export interface QuickJpeg {
  image: DecodedImage;
  jpeg?: Uint8Array;
}

/** Gives nothing, and does no work, unless the result is a plain JPEG of the samples as they are. */
export async function decodeToJpeg(
  file: OpenFile,
  rendering: Rendering,
  call: Call,
  extras: DecodeExtras,
  allocateResult: Allocate,
): Promise<QuickJpeg | undefined> {
  const { level, box, format, partial, window, channels, carriesMetadata } = rendering;
  const { deepestUsableLevel } = file.header;
  if (format !== "jpeg" || level > deepestUsableLevel || partial || window || channels || carriesMetadata)
    return undefined;
  const described = file.withAttachments({ level, data: new Uint8Array(0), ...sizeOf(box), ...file.formatAt(level) });
  if (described.depth !== undefined || described.channelRoles) return undefined;
  const settings = ownJpegSettingsFor(withChosenMetadata(described, file, rendering, []), rendering);
  if (!settings) return undefined;
  // A server that took each tile in a new buffer would run a full garbage collection every second.
  const place = allocateResult(HEADER_BYTES + Math.ceil(USUAL_BYTES_PER_PIXEL * areaOf(box)));
  const jpeg =
    level === 0 && !settings.conversion && (await file.transcode({ box, quality: settings.quality, place }, call));
  if (jpeg) return { image: described, jpeg };
  const [image, sequel] = await call.withSequel<DecodedImage, { bytes: Uint8Array }>(
    jpegSequelOf({ place, ...settings }),
    () => decodePixels(file, level, box, false, call, extras),
  );
  return { image, jpeg: sequel?.pixels === image.data ? sequel.result.bytes : undefined };
}
