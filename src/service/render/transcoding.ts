// A JPEG made from a stored JPEG's coefficients, with the notes that it would get on its way through pixels.

import type { OpenFile } from "../../coding/open-file.js";
import { sizeOf } from "../../core/image/geometry.js";
import type { Note } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";
import { notesOnDisplay, ownJpegSettingsFor } from "../../pictures/write/write.js";
import { notesOnDecoding, withChosenMetadata } from "./decoding.js";
import type { Rendering } from "./rendering.js";

/** Gives nothing, and adds no notes, where the pixels are needed. */
export async function transcode(
  file: OpenFile,
  rendering: Rendering,
  notes: Note[],
  call: Call,
): Promise<Uint8Array | undefined> {
  const { level, box, partial, window, channels, metadata } = rendering;
  if (!file.header.holdsJpeg || level > 0 || partial || window || channels || rendering.carriesMetadata)
    return undefined;
  const described = file.withAttachments({ ...sizeOf(box), ...file.formatAt(0), data: new Uint8Array(0) });
  const own = notesOnDecoding(described, metadata === "keep");
  const chosen = withChosenMetadata(described, file, rendering, own);
  const settings = ownJpegSettingsFor(chosen, rendering);
  const bytes = settings && !settings.conversion ? await file.transcode(box, settings.quality, call) : undefined;
  if (bytes) notes.push(...own, ...notesOnDisplay(chosen, rendering));
  return bytes;
}
