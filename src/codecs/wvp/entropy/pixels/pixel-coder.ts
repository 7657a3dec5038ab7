// Codes a tile pixel by pixel with the adaptive arithmetic coder, without any transform:
//
//   u8 method | the arithmetic coder's stream

import { WavepoolError } from "../../../../core/errors.js";
import type { Size } from "../../../../core/image/geometry.js";
import type { Address, Span } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import type { Planes } from "../../samples/planes.js";
import { groupsOf } from "../../samples/sample-coding.js";

/** A constant tile codes only its first pixel. A bilevel one has contexts of its own in place of candidates. */
export const METHOD = { candidates: 0, constant: 1, medWithLms: 2 } as const;
/** What the planes hold: 0 and 1, indices of mode `indexed`, or numbers that can be predicted. */
export type Alphabet = "bilevel" | "indices" | "numbers";

const ONE_PIXEL: Size = { width: 1, height: 1 };
/** Even noise grows less, since the contexts adapt. */
const MAX_GROWTH = 1.75;

/** In either direction. Returns where the stream ends. */
function codePixels(whole: Planes, alphabet: Alphabet, method: number, stream: Span, isDecoding: boolean): Address {
  const tile = method === METHOD.constant ? whole.part(0, 0, ONE_PIXEL) : whole;
  const { workspace, kernels, address } = tile;
  const coder = workspace.loadWords([Number(isDecoding), ...stream, 0, 0, 0]);
  const isBilevel = alphabet === "bilevel";
  const scratch = workspace.allocate(
    isBilevel ? kernels.bilevelContextBytes() : kernels.candidateScratchBytes(address),
  );
  kernels.startBits(coder);
  for (const [first, count] of groupsOf(tile.count)) {
    if (isBilevel) kernels.codeBilevel(coder, address, scratch, workspace.allocate(tile.laneBytes * tile.width));
    else if (method === METHOD.medWithLms) kernels.codeWithMedAndLms(coder, address, first, count, scratch);
    else kernels.codeWithCandidates(coder, address, first, count, Number(alphabet === "indices"), scratch);
  }
  return kernels.finishBits(coder) >>> 0;
}

/** `usualMethod` is for a tile that is not constant. */
export function encodePixels(tile: Planes, alphabet: Alphabet, usualMethod: number): Span {
  const { workspace, kernels, count } = tile;
  const isConstant = range(0, count).every((plane) => kernels.isConstantPlane(tile.address, plane));
  const room = Math.ceil((tile.width * tile.height + 16) * count * tile.laneBytes * MAX_GROWTH);
  const [start, method] = [workspace.allocate(room), isConstant ? METHOD.constant : usualMethod];
  workspace.bytes[start] = method;
  const end = codePixels(tile, alphabet, method, [start + 1, start + room], false);
  if (end > start + room) throw new WavepoolError("internal", "A tile took more room than noise does.");
  return [start, end];
}

/** Returns false if the bytes are damaged. */
export function decodePixels(tile: Planes, alphabet: Alphabet, [start, end]: Span): boolean {
  const method = at(tile.workspace.bytes, start);
  const lastMethod = alphabet === "numbers" ? METHOD.medWithLms : METHOD.constant;
  if (method > lastMethod || codePixels(tile, alphabet, method, [start + 1, end], true) !== end) return false;
  for (const plane of range(0, method === METHOD.constant ? tile.count : 0))
    tile.kernels.fillWithFirstSample(tile.address, plane);
  return true;
}
