// The bytes of one tile, both ways. Every tile ends in its CRC.
//
//   predicted, for each group   u8 live channels | if any: u8 model, 3 x u24 lengths, words, escapes, plain bits
//   top or direct               u8 way | the binary coder's stream, of all pixels or of only the first

import { viewOf } from "../../core/bytes/views.js";
import { WavepoolError } from "../../core/errors.js";
import type { Size } from "../../core/image/geometry.js";
import type { Address, Workspace } from "../../core/kernels/workspace.js";
import { at, range, sum } from "../../core/lists.js";
import { CRC_BYTES, endsInCrc, sealWithCrc } from "./container/chunks.js";
import type { Model } from "./model.js";
import { BANDS } from "./model.js";
import type { Coding } from "./page.js";
import { groupsOf, isBilevel } from "./page.js";
import { prepareTables } from "./rans-tables.js";
import type { Sheet } from "./sheet.js";

const GROUP_HEAD_BYTES = 11;
const STATE_BYTES = 64;
/** A damaged block is read on for at most a row of cells: 12 x 256 details of up to 4 bytes in one stream. */
const OVERRUN_BYTES = 2 ** 14;
const RING_RECORDS = 4;
/** Even noise takes less, since the counters adapt. */
const MOST_DIRECT_BYTES_PER_LANE_BYTE = 1.75;

/** A group's model, and its number in the page's list. */
export type ModelChoice = (group: number) => [number: number, model: Model];

function aimAtGroup(
  fine: Sheet,
  means: Sheet,
  { picks }: Coding,
  [first, count]: [number, number],
  live: number,
): Address {
  prepareTables(fine.workspace);
  fine.kernels.aimAtCells(fine.address, means.address, first, count, live, Number(picks));
  return fine.workspace.allocate(RING_RECORDS * fine.kernels.recordBytesFor(fine.width, count));
}

function sealedOutput(workspace: Workspace, start: Address, end: Address, seed: number): Uint8Array {
  return sealWithCrc(workspace.bytes.subarray(start, end + CRC_BYTES), seed);
}

/** Returns a view of the workspace. */
export function encodePredictedTile(
  fine: Sheet,
  means: Sheet,
  coding: Coding,
  modelOf: ModelChoice,
  seed: number,
): Uint8Array {
  const { workspace, kernels, laneBytes } = fine;
  const groups = groupsOf(coding);
  const details = BANDS * Math.ceil(means.width / 16) * 16 * means.height;
  const start = workspace.allocate(
    details * fine.planes * (3 + laneBytes) + groups.length * (GROUP_HEAD_BYTES + STATE_BYTES) + CRC_BYTES,
  );
  let next = start;
  for (const [group, [first, count]] of groups.entries()) {
    const live = sum(
      range(0, count).map((channel) =>
        kernels.hasNoDetails(means.address, fine.address, first + channel) ? 0 : 1 << channel,
      ),
    );
    workspace.bytes[next++] = live;
    if (live === 0) continue;
    workspace.scoped(() => {
      const [number, { filters, threshold }] = modelOf(group);
      const records = aimAtGroup(fine, means, coding, [first, count], live);
      const endOfRoom = (bytes: number): Address => workspace.allocate(bytes) + bytes;
      const notes = workspace.allocate(2 * details * count);
      const streams = workspace.loadWords([
        0,
        endOfRoom(2 * details * count + STATE_BYTES),
        0,
        endOfRoom(details * count),
        workspace.allocate(details * count * laneBytes),
        0,
      ]);
      kernels.encodePredicted(workspace.load(filters), threshold, records, notes, streams);
      const [bounds, view] = [new Uint32Array(workspace.bytes.buffer, streams, 6), viewOf(workspace.bytes)];
      workspace.bytes[next] = number;
      for (const stream of range(0, 3))
        view.setUint32(next + 1 + 3 * stream, at(bounds, 2 * stream + 1) - at(bounds, 2 * stream), true);
      next += GROUP_HEAD_BYTES - 1;
      for (const stream of range(0, 3)) {
        workspace.bytes.copyWithin(next, at(bounds, 2 * stream), at(bounds, 2 * stream + 1));
        next += at(bounds, 2 * stream + 1) - at(bounds, 2 * stream);
      }
    });
  }
  return sealedOutput(workspace, start, next, seed);
}

/** Copies a tile in. Gives where it starts and where its CRC does, or nothing if that fails. */
export function loadTile(
  workspace: Workspace,
  coded: Uint8Array,
  seed: number,
): [start: Address, end: Address] | undefined {
  const start = workspace.load(coded, OVERRUN_BYTES);
  return endsInCrc(workspace.bytes.subarray(start, start + coded.length), seed)
    ? [start, start + coded.length - CRC_BYTES]
    : undefined;
}

/** Returns false if the bytes do not add up. */
export function decodePredictedTile(
  fine: Sheet,
  means: Sheet,
  coding: Coding,
  models: readonly Model[],
  [start, end]: [Address, Address],
): boolean {
  const { workspace, kernels } = fine;
  let next = start;
  for (const [first, count] of groupsOf(coding)) {
    const view = viewOf(workspace.bytes);
    const live = view.getUint8(next++);
    if (next > end || live >> count !== 0) return false;
    for (const channel of range(0, count))
      if (((live >> channel) & 1) === 0) kernels.doublePlane(means.address, fine.address, first + channel);
    if (live === 0) continue;
    const model = models[view.getUint8(next)];
    const lengths = range(0, 3).map((stream) => view.getUint32(next + 1 + 3 * stream, true) & 0xffffff);
    const bounds = range(0, 6).map((bound) => next + GROUP_HEAD_BYTES - 1 + sum(lengths.slice(0, (bound + 1) >> 1)));
    next = at(bounds, 5);
    if (model?.channels !== count || next > end || at(lengths, 0) < STATE_BYTES) return false;
    const isWhole = workspace.scoped(() => {
      const records = aimAtGroup(fine, means, coding, [first, count], live);
      return kernels.decodePredicted(
        workspace.load(model.filters),
        model.threshold,
        records,
        workspace.loadWords(bounds),
      );
    });
    if (!isWhole) return false;
  }
  return next === end;
}

/** How a tile that is coded by itself says its pixels. */
export const WAY = { guessed: 0, constant: 1, spelt: 2 } as const;
const ONE_PIXEL: Size = { width: 1, height: 1 };

/** Runs the binary coder over the sheet, in either direction. Returns where its stream ends. */
function codeAlone(
  whole: Sheet,
  coding: Coding,
  way: number,
  stream: [Address, Address],
  isDecoding: boolean,
): Address {
  const sheet = way === WAY.constant ? whole.part(0, 0, ONE_PIXEL) : whole;
  const { workspace, kernels, width, height } = sheet;
  const scratch = workspace.allocate(
    isBilevel(coding) ? kernels.bilevelCounterBytes() : kernels.directScratchBytes(width, height),
  );
  kernels.startBits(...stream, Number(isDecoding));
  if (isBilevel(coding)) kernels.codeBilevel(sheet.address, scratch, workspace.allocate(sheet.laneBytes * width));
  for (const [first, count] of isBilevel(coding) ? [] : groupsOf(coding)) {
    if (way === WAY.spelt) kernels.codeSpelt(sheet.address, first, count, scratch);
    else kernels.codeDirect(sheet.address, first, count, Number(coding.format.mode === "indexed"), scratch);
  }
  return kernels.finishBits() >>> 0;
}

/** Returns a view of the workspace. */
export function encodeDirectTile(sheet: Sheet, coding: Coding, seed: number, usualWay: number): Uint8Array {
  const { workspace, kernels, planes } = sheet;
  const isConstant = range(0, planes).every((plane) => kernels.isConstantPlane(sheet.address, plane));
  const room = Math.ceil(
    (sheet.width * sheet.height + 16) * planes * sheet.laneBytes * MOST_DIRECT_BYTES_PER_LANE_BYTE,
  );
  const start = workspace.allocate(room + CRC_BYTES);
  const way = isConstant ? WAY.constant : usualWay;
  workspace.bytes[start] = way;
  const end = codeAlone(sheet, coding, way, [start + 1, start + room], false);
  if (end > start + room) throw new WavepoolError("internal", "A tile took more room than noise does.");
  return sealedOutput(workspace, start, end, seed);
}

/** Returns false if the bytes do not add up. */
export function decodeDirectTile(sheet: Sheet, coding: Coding, [start, end]: [Address, Address]): boolean {
  const way = at(sheet.workspace.bytes, start);
  const lastWay = isBilevel(coding) || coding.format.mode === "indexed" ? WAY.constant : WAY.spelt;
  if (way > lastWay || codeAlone(sheet, coding, way, [start + 1, end], true) !== end) return false;
  for (const plane of range(0, way === WAY.constant ? sheet.planes : 0))
    sheet.kernels.spreadFirstSample(sheet.address, plane);
  return true;
}
