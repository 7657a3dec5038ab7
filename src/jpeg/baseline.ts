// Makes a baseline JPEG of a frame's tokens, with Huffman tables fitted to them. kernels/tokens.ts says what a token is.

import { latin1Bytes } from "../core/bytes/bytes.js";
import type { Address, Workspace } from "../core/kernels/workspace.js";
import { range } from "../core/lists.js";
import { blocksInMcu, type DctFrame, mcusOf } from "./dct-frame.js";
import { assignCodes, optimalDefinition } from "./huffman-codes.js";
import { END_MARKER, MARKER } from "./segments.js";

/** Writes the tokens at `start`, adds them to `counts`, and gives their end. */
export type Tokenize = (counts: Address, start: Address) => Address;

const BASELINE_FRAME = 0xc0;
const SYMBOLS = 256;
const JFIF = [...latin1Bytes("JFIF\0"), 1, 1, 0, 0, 1, 0, 1, 0, 0];

/** The kernels' `TokenState` at the start. Luma has the first DC and AC tables, and chroma the second. */
export function tokenStateOf(component: number): number[] {
  const dcTable = component === 0 ? 0 : 2;
  return [SYMBOLS * dcTable, SYMBOLS * (dcTable + 1), 0];
}

function headerOf({ width, height, components }: DctFrame, definitions: readonly Uint8Array[]): Uint8Array {
  const bytes = [0xff, MARKER.start];
  const addSegment = (marker: number, first: readonly number[], rest: ArrayLike<number> = []): void => {
    const length = 2 + first.length + rest.length;
    bytes.push(0xff, marker, length >> 8, length & 255, ...first);
    for (let index = 0; index < rest.length; index++) bytes.push(rest[index] as number);
  };
  const [inFrame, inScan]: [number[], number[]] = [[], []];
  addSegment(MARKER.jfif, JFIF);
  for (const [index, { across, down, steps }] of components.entries()) {
    const table = components.findIndex((other) => other.steps.every((step, place) => step === steps[place]));
    if (table === index) addSegment(MARKER.quantisationTables, [table], steps);
    inFrame.push(index + 1, 16 * across + down, table);
    inScan.push(index + 1, index && 0x11);
  }
  addSegment(BASELINE_FRAME, [8, height >> 8, height & 255, width >> 8, width & 255, components.length], inFrame);
  for (const [table, definition] of definitions.entries())
    addSegment(MARKER.huffmanTables, [16 * (table & 1) + (table >> 1)], definition);
  addSegment(MARKER.startOfScan, [components.length, ...inScan, 0, 63, 0]);
  return new Uint8Array(bytes);
}

/** For a grey or YCbCr frame with steps of up to 255. Gives the file in parts, which may lie in the workspace. */
export function writeBaseline(workspace: Workspace, frame: DctFrame, tokenize: Tokenize): Uint8Array[] {
  const [kernels, mcus, tableCount] = [workspace.kernels(2), mcusOf(frame), frame.isYcc ? 4 : 2];
  const tables = workspace.allocate(4 * SYMBOLS * tableCount);
  workspace.bytes.fill(0, tables, tables + 4 * SYMBOLS * tableCount);
  const start = workspace.allocate(4 * 64 * blocksInMcu(frame.components) * mcus.width * mcus.height);
  const end = tokenize(tables, start);
  // Each table's counts make way for its codes.
  const definitions = range(0, tableCount).map((number) => {
    const table = new Uint32Array(workspace.bytes.buffer, tables + 4 * SYMBOLS * number, SYMBOLS);
    const definition = optimalDefinition(table);
    assignCodes(definition, table);
    return definition;
  });
  const length = Math.ceil(kernels.packTokens(start, end, tables, start) / 8);
  const scan = workspace.allocate(2 * length);
  const scanEnd = kernels.stuffBytes(start, length, scan);
  return [headerOf(frame, definitions), workspace.bytes.subarray(scan, scanEnd), END_MARKER];
}
