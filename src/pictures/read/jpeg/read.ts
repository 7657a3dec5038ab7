// A JPEG is taken only if its decoder has no warning at all, once the known harmless oddities are out of the way.

import { totalLength } from "../../../core/bytes/bytes.js";
import { concatInSlices } from "../../../core/bytes/copy.js";
import type { Declining } from "../../../core/codec/definition.js";
import { hasCode, truncated } from "../../../core/errors.js";
import { type Note, remark } from "../../../core/notes.js";
import type { Call } from "../../../core/work/call.js";
import { END_MARKER } from "../../../jpeg/segments.js";
import { FLAW } from "../../../jpeg/structure.js";
import { partLosses } from "../extras.js";
import type { InspectJpeg, JpegFindings, Mend } from "./inspect.js";

function mendedParts(jpeg: Uint8Array, mends: readonly Mend[]): Uint8Array[] {
  const parts: Uint8Array[] = [];
  let start = 0;
  for (const { offset, length, bytes } of mends) {
    parts.push(jpeg.subarray(start, offset), Uint8Array.from(bytes));
    start = offset + length;
  }
  return [...parts, jpeg.subarray(start)];
}

function inspect(jpeg: Uint8Array, countsBlocks: boolean, call: Call): Promise<JpegFindings> {
  return call.subcall(async ({ allocate: borrow }) => {
    const order: InspectJpeg = {
      kind: "pictures.inspectJpeg",
      bytes: await call.reachable(jpeg, borrow),
      countsBlocks,
    };
    return call.run<JpegFindings>(order, { cost: jpeg.length, isOneTask: true });
  });
}

function notesOn({ oddities, hasEnd, leftOut }: JpegFindings): Note[] {
  const found = hasEnd ? oddities : [...oddities, "no end marker"];
  const remarks =
    found.length > 0 ? [remark(`The JPEG has ${found.join(" and ")}, but all its pixels are there.`)] : [];
  return [...partLosses("JPEG", leftOut), ...remarks];
}

/** For a codec that reads the scans itself. What looks damaged is left to `readJpeg`, which names the cause. */
export async function noteOddities(jpeg: Uint8Array, notes: Note[], call: Call): Promise<Declining | undefined> {
  try {
    return void notes.push(...notesOn(await inspect(jpeg, false, call)));
  } catch (error) {
    if (hasCode(error, "damaged", "truncated")) return { reason: FLAW };
    throw error;
  }
}

/** `decode` must fail on any warning. */
export async function readJpeg<Result>(
  jpeg: Uint8Array,
  decode: (jpeg: Uint8Array) => Promise<Result>,
  notes: Note[],
  call: Call,
): Promise<Result> {
  // Nearly every file needs no mending, so its decoding starts beside the inspection.
  const hopeful = decode(jpeg);
  const inspecting = inspect(jpeg, true, call);
  await Promise.allSettled([hopeful, inspecting]);
  const { mends, hasEnd, isCounted } = await inspecting;
  notes.push(...notesOn(await inspecting));
  if (hasEnd && mends.length === 0) return hopeful;
  // Half an end marker may be left.
  const parts = hasEnd
    ? mendedParts(jpeg, mends)
    : [...mendedParts(jpeg.at(-1) === 0xff ? jpeg.subarray(0, -1) : jpeg, mends), END_MARKER];
  const mended = await concatInSlices(parts, call.allocate(totalLength(parts)));
  if (hasEnd || isCounted) return decode(mended);
  // A lost end that has been filled with zeros decodes too. The true end is the one that cannot spare its last byte.
  const lastByte = mended.length - (mended.at(-4) === 0xff && mended.at(-3) === 0 ? 4 : 3);
  const shorter = await concatInSlices([mended.subarray(0, lastByte), END_MARKER], call.allocate(lastByte + 2));
  const needsLastByte = await decode(shorter).then(
    () => false,
    (error: unknown) => hasCode(error, "truncated", "damaged") || Promise.reject(error),
  );
  if (!needsLastByte) throw truncated("before its JPEG end marker, and its last bytes are not part of the picture");
  return decode(mended);
}
