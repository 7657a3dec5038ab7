// The workers' side of decoding a lossy page. One task decodes a macroblock. A second synthesises its tile, once its
// parent and its neighbours are there, and paints it or hands it down. A macroblock that fails counts as all 0.

import { copyBytes } from "../../../../core/bytes/copy.js";
import type { Box, Size } from "../../../../core/image/geometry.js";
import { sizeAtLevel, sizeOf } from "../../../../core/image/geometry.js";
import { sampleBytesOf } from "../../../../core/image/modes.js";
import type { Span, Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import { isIntegerIn } from "../../../../core/options/checks.js";
import type { Planner, TaskOutput } from "../../../../core/work/plan.js";
import type { StagedPieces } from "../../../../core/work/staging.js";
import { inputFor, pieceOf } from "../../../../core/work/staging.js";
import { planesBytesOf } from "../../samples/planes.js";
import { countSamples } from "../../samples/sample-coding.js";
import type { TileName } from "../../tiles/grid.js";
import { gridOf, keyOf, parentOf } from "../../tiles/grid.js";
import { failureOf, loadTile, TILE_STATE } from "../../tiles/tile-plan.js";
import type { Borders, Neighbours } from "./borders.js";
import { fillMargins, isCodedAround, storeBorders } from "./borders.js";
import type { LossyCoding } from "./coding.js";
import { MARGIN, paritiesOf, planesOf, SUBBANDS, stepsAt } from "./coding.js";
import { Macroblock } from "./macroblock.js";
import { decodeMacroblock } from "./macroblock-coder.js";
import type { Block } from "./margins.js";
import { addressIn, mirrorEdges, newBlock } from "./margins.js";
import { bandPacker, bandPitchOf, bandUnpacker, packedRoomOf } from "./packed-bands.js";
import type { Subbands } from "./synthesis.js";
import { synthesiseRows } from "./synthesis.js";
import type { TileSink } from "./tile-sink.js";
import { tileSinkOf } from "./tile-sink.js";
import { WholeNumbers } from "./whole-numbers.js";
import type { LossyWorkload } from "./workload.js";
import { bandsKeyOf, borderLayoutOf, bordersKeyOf, boxOfName, lowBlockBytesOf, lowKeyOf } from "./workload.js";

export interface LossyDecodeOrder extends Pick<LossyWorkload, "tiles" | "macroblocks" | "places"> {
  kind: "wvp.lossy.decode";
  coding: LossyCoding;
  level: number;
  box: Box;
  /** One for each macroblock. */
  pieces: StagedPieces;
  /** What `places` are in. */
  shared: Uint8Array;
}

/** What a macroblock's two tasks share. Its bands are packed. */
interface Decoded {
  bands: Uint8Array;
  alpha?: Uint8Array;
}

export function alphaBytesOf(coding: LossyCoding, tile: Size): number {
  return planesBytesOf(tile, planesOf(coding).exact.length, sampleBytesOf(coding.format) > 1 ? 4 : 2);
}

function bytesAt({ places, shared }: LossyDecodeOrder, key: string): Uint8Array | undefined {
  const place = places.get(key);
  return place && shared.subarray(place.offset, place.offset + place.length);
}

function bordersOf(order: LossyDecodeOrder, name: TileName): Borders | undefined {
  const bytes = bytesAt(order, bordersKeyOf(name));
  return bytes && { bytes, layout: borderLayoutOf(order.coding, name) };
}

function decodeBands(
  workspace: Workspace,
  order: LossyDecodeOrder,
  name: TileName,
  bytes: Span | undefined,
  decoded: Decoded | undefined,
): boolean {
  const [{ coding }, size] = [order, sizeOf(boxOfName(order.coding, name))];
  const macroblock = new Macroblock(workspace, size, stepsAt(coding, name.level));
  const alpha = decoded?.alpha && new WholeNumbers(workspace, coding, name.level, size);
  const takeAlpha = planesOf(coding).exact.length > 0 ? (own: Span): boolean => alpha?.decode(own) ?? true : undefined;
  const isWhole = bytes !== undefined && decodeMacroblock(macroblock, bytes, takeAlpha);
  if (!isWhole) alpha?.makeOpaque();
  if (decoded?.alpha) alpha?.planes.store(decoded.alpha);
  const [{ base, stack, sizes }, borders] = [macroblock, bordersOf(order, name) as Borders];
  const [block, pack] = bandPacker(workspace, size, decoded?.bands);
  for (const [band, isCoded] of macroblock.isCoded.entries()) {
    borders.bytes[band] = Number(isWhole && isCoded);
    if (!isWhole || !isCoded) continue;
    const { height } = at(sizes, band % SUBBANDS);
    workspace
      .kernels(2)
      .rowsFromStrips(
        base + macroblock.valuesOf(band),
        stack.pitch,
        stack.stripLength,
        block.address,
        block.pitch,
        height,
      );
    workspace.scoped(() => storeBorders(workspace, block, band, borders));
    pack();
  }
  return isWhole;
}

/** The tile and the eight around it, row by row. Those beyond the grid are left empty. */
function neighbourhoodOf(coding: LossyCoding, { level, tile }: TileName): (TileName | undefined)[] {
  const { columns, rows } = gridOf(coding, level, coding.tileBits);
  return range(0, 9).map((place) => {
    const [column, row] = [(tile % columns) + (place % 3) - 1, Math.floor(tile / columns) + Math.floor(place / 3) - 1];
    const isInside = isIntegerIn(column, 0, columns - 1) && isIntegerIn(row, 0, rows - 1);
    return isInside ? { level, tile: row * columns + column } : undefined;
  });
}

function loadSubbands(
  workspace: Workspace,
  order: LossyDecodeOrder,
  name: TileName,
  { bands }: Decoded,
  wanted: Box,
): Subbands[] {
  const { coding } = order;
  const [grid, box, steps] = [
    gridOf(coding, name.level, coding.tileBits),
    boxOfName(coding, name),
    stepsAt(coding, name.level),
  ];
  const around = neighbourhoodOf(coding, name).map((other) => other && bordersOf(order, other));
  const neighbourAt: Neighbours = (dx, dy) => around[4 + 3 * dy + dx];
  const [size, lows] = [sizeOf(box), bytesAt(order, lowKeyOf(name)) as Uint8Array];
  const [unpack, lowBytes, zeros] = [
    bandUnpacker(workspace, size, bands),
    lowBlockBytesOf(size),
    workspace.load(new Uint8Array(bandPitchOf(size))),
  ];
  const loadBand = (band: number): Block | undefined => {
    const isCoded = neighbourAt(0, 0)?.bytes[band] === 1;
    if (!isCoded && !isCodedAround(band, neighbourAt)) return undefined;
    const block = unpack(isCoded);
    workspace.scoped(() => fillMargins(workspace, block, band, neighbourAt, zeros));
    mirrorEdges(workspace, block, box, grid, paritiesOf(band % SUBBANDS));
    return block;
  };
  return planesOf(coding).lossy.map((plane, place) => {
    const [low, own] = [newBlock(workspace, sizeAtLevel(size, 1), 4), range(SUBBANDS * place, SUBBANDS * (place + 1))];
    // Lifting reaches up to a margin beyond the wanted rows, and mirroring up to another.
    const top = Math.max(-MARGIN, (wanted.top >> 1) - 2 * MARGIN);
    const bottom = Math.min(low.height + MARGIN, (wanted.bottom >> 1) + 2 * MARGIN);
    const start = place * lowBytes + (top + MARGIN) * low.pitch;
    copyBytes(lows, start, (bottom - top) * low.pitch, workspace.bytes, addressIn(low, -MARGIN, top));
    mirrorEdges(workspace, low, box, grid, [0, 0]);
    return { plane, low, details: own.map(loadBand), steps: own.map((band) => at(steps, band)) };
  });
}

export const planLossyDecode: Planner<LossyDecodeOrder> = (order, plan) => {
  const { coding, pieces } = order;
  const synthesised = new Set(order.tiles.map(keyOf));
  const [decoding, making, decoded] = [
    new Map<string, number>(),
    new Map<string, number>(),
    new Map<string, Decoded>(),
  ];
  const sink = (name: TileName): TileSink =>
    tileSinkOf(coding, name, order, (child) => bytesAt(order, lowKeyOf(child)));
  const planMacroblock = (name: TileName, piece: number): void => {
    const [size, isTop] = [sizeOf(boxOfName(coding, name)), name.level === coding.topLevel];
    const alphaBytes = name.level === order.level ? alphaBytesOf(coding, size) : 0;
    const isSynthesised = !isTop && synthesised.has(keyOf(name));
    const bands =
      bytesAt(order, bandsKeyOf(name)) ?? (isSynthesised ? plan.allocate(packedRoomOf(coding, size)) : undefined);
    if (bands)
      decoded.set(keyOf(name), {
        bands,
        alpha: isSynthesised && alphaBytes > 0 ? plan.allocate(alphaBytes) : undefined,
      });
    const top = isTop ? sink(name) : undefined;
    const run = (workspace: Workspace, pixels: Uint8Array): TaskOutput => {
      const coded = pieceOf(pieces, piece);
      const bytes = loadTile(workspace, coded, name);
      const isWhole = top
        ? decodeTop(workspace, coding, bytes, top, pixels)
        : decodeBands(workspace, order, name, bytes, decoded.get(keyOf(name)));
      return { parts: [], marks: [isWhole ? TILE_STATE.exact : failureOf(coded)] };
    };
    const task = plan.add({
      cost: countSamples(size, coding.format),
      input: inputFor(pieces, [piece]),
      patches: top?.patches,
      run,
    });
    (isTop ? making : decoding).set(keyOf(name), task);
  };
  const planTile = (name: TileName): void => {
    const [grid, size, own] = [
      gridOf(coding, name.level, coding.tileBits),
      sizeOf(boxOfName(coding, name)),
      sink(name),
    ];
    const run = (workspace: Workspace, pixels: Uint8Array): undefined => {
      const bands = decoded.get(keyOf(name)) ?? { bands: bytesAt(order, bandsKeyOf(name)) as Uint8Array };
      const alpha = bands.alpha && new WholeNumbers(workspace, coding, name.level, size);
      if (bands.alpha) alpha?.planes.load(bands.alpha);
      const [subbands, rows] = [loadSubbands(workspace, order, name, bands, own.wanted), own.open(workspace, pixels)];
      synthesiseRows(workspace, subbands, own.wanted, rows.at, (y) => {
        alpha?.giveRow(rows.at(y), y);
        rows.finish(y);
      });
      rows.close();
    };
    const around = neighbourhoodOf(coding, name).filter((other) => other !== undefined);
    const parent = {
      level: name.level + 1,
      tile: parentOf(grid, name.tile, gridOf(coding, name.level + 1, coding.tileBits)),
    };
    const after = [...around.map((other) => decoding.get(keyOf(other))), making.get(keyOf(parent))].filter(
      (task) => task !== undefined,
    );
    making.set(
      keyOf(name),
      plan.add({ cost: countSamples(size, coding.format), input: 0, after, patches: own.patches, run }),
    );
  };
  // A tile is synthesised a little after its last neighbour is decoded, while its bands are still in the cache.
  const waiting = order.tiles.filter(({ level }) => level < coding.topLevel);
  let next = 0;
  for (const [piece, name] of order.macroblocks.entries()) {
    planMacroblock(name, piece);
    const behind = name.tile - gridOf(coding, name.level, coding.tileBits).columns - 2;
    const isReady = ({ level, tile }: TileName): boolean =>
      level > name.level || (level === name.level && tile < behind);
    while (next < waiting.length && isReady(at(waiting, next))) planTile(at(waiting, next++));
  }
  for (const name of waiting.slice(next)) planTile(name);
  return (outputs): number[] => outputs.flatMap((output) => output?.marks[0] ?? []);
};

function decodeTop(
  workspace: Workspace,
  coding: LossyCoding,
  bytes: Span | undefined,
  sink: TileSink,
  pixels: Uint8Array,
): boolean {
  const size = sizeAtLevel(coding, coding.topLevel);
  const [numbers, rows] = [
    new WholeNumbers(workspace, coding, coding.topLevel, size),
    sink.open(workspace, pixels, true),
  ];
  const isWhole = bytes !== undefined && numbers.decode(bytes);
  for (const y of isWhole ? range(Math.max(0, sink.wanted.top), Math.min(size.height, sink.wanted.bottom)) : []) {
    numbers.giveRow(rows.at(y), y);
    rows.finish(y);
  }
  rows.close();
  return isWhole;
}
