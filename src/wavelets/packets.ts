// Wavelet packets of a signal: every band is split again, the details too.

import { at } from "../core/lists.js";
import { checkChoice, checkInteger, checkKeys, quote } from "../core/options/checks.js";
import { type Area, ORIGIN, splitOf } from "./layout.js";
import {
  checkInput,
  checkSamples,
  checkSize,
  type Grid,
  type Input,
  invalidInput,
  type Like,
  type Samples,
} from "./signal.js";
import type { Scheme } from "./splitter.js";
import { copyOf, schemeOf, type Wavelet } from "./wavelet.js";
import { WorkArea } from "./work-area.js";

export type PacketOrder = "natural" | "frequency";

export interface PacketOptions {
  wavelet: Wavelet;
  /** The depth of the tree. Default: until the nodes have one or two values, but at most 16. */
  levels?: number;
  /** How the nodes of a level are listed. Default `natural`. */
  order?: PacketOrder;
}

export interface PacketNode<Data extends Samples = Samples> {
  /** The way from the signal, with `a` for each approximation and `d` for each detail. */
  path: string;
  level: number;
  data: Data;
}

export interface PacketTree<Data extends Samples = Samples> {
  wavelet: Wavelet;
  order: PacketOrder;
  /** `levels[n]` has the 2^n nodes of level n, and `levels[0][0]` is the signal. */
  levels: PacketNode<Data>[][];
}

/** Nodes that cover a signal of `length` samples exactly once. */
export interface Basis<Data extends Samples = Samples> {
  wavelet: Wavelet;
  length: number;
  nodes: PacketNode<Data>[];
}

const MAX_LEVELS = 16;
/** A tree holds the signal once for each level. */
const MAX_TREE_SAMPLES = 2 ** 30;

function gridOf(data: Samples): [Grid, Area] {
  const size = { width: data.length, height: 1 };
  return [
    { data, ...size },
    { ...ORIGIN, ...size },
  ];
}

/** Halving the rate mirrors a detail's spectrum, so below an odd number of details the higher band is the approximation. */
export function childPaths(path: string, order: PacketOrder): string[] {
  const isMirrored = order === "frequency" && path.replaceAll("a", "").length % 2 === 1;
  return isMirrored ? [`${path}d`, `${path}a`] : [`${path}a`, `${path}d`];
}

function splitNode(
  { path, level, data }: PacketNode,
  order: PacketOrder,
  workArea: WorkArea,
  scheme: Scheme,
): PacketNode[] {
  const [grid, whole] = gridOf(data);
  const split = splitOf(grid, scheme, true);
  workArea.put(grid, whole, ORIGIN);
  workArea.analyse(split);
  return childPaths(path, order).map((childPath) => {
    const isLow = childPath.endsWith("a");
    const child = new scheme.samples((isLow ? split.low : split.high).width);
    workArea.get(...gridOf(child), { x: isLow ? 0 : split.low.width, y: 0 });
    return { path: childPath, level: level + 1, data: child };
  });
}

/** The whole packet tree of a signal. The input is not changed. */
export function packets<Data extends Samples>(signal: Input<Data>, options: PacketOptions): PacketTree<Like<Data>> {
  const grid = checkInput(signal);
  if (grid.height !== 1) throw invalidInput(`Packets are for signals, which have height 1, not ${grid.height}.`);
  checkKeys(options, ["wavelet", "levels", "order"], "packets");
  const scheme = schemeOf(options.wavelet, grid.data, "forward");
  const order = checkChoice("order", options.order ?? "natural", ["natural", "frequency"]);
  const deepest = Math.min(MAX_LEVELS, Math.floor(MAX_TREE_SAMPLES / grid.width) - 1);
  const depth = checkInteger(
    "levels",
    options.levels ?? Math.min(deepest, Math.floor(Math.log2(grid.width))),
    0,
    deepest,
  );
  const workArea = new WorkArea(grid, scheme);
  const levels: PacketNode[][] = [[{ path: "", level: 0, data: grid.data.slice() }]];
  while (levels.length <= depth)
    levels.push(at(levels, levels.length - 1).flatMap((node) => splitNode(node, order, workArea, scheme)));
  return { wavelet: copyOf(options.wavelet), order, levels: levels as PacketNode<Like<Data>>[][] };
}

export function joinBasis({ wavelet, length, nodes }: Basis): Grid {
  const size = checkSize(length, 1);
  const scheme = schemeOf(wavelet, checkSamples(nodes[0]?.data), "inverse");
  const workArea = new WorkArea(size, scheme);
  const dataOf = new Map(nodes.map(({ path, data }) => [path, checkSamples(data)]));
  let unused = nodes.length;
  function join(path: string, width: number): Samples {
    const given = dataOf.get(path);
    if (given) {
      if (given.length !== width || !(given instanceof scheme.samples))
        throw invalidInput(`Node ${quote(path)} must have ${width} values in a ${scheme.samples.name}.`);
      unused--;
      return given;
    }
    if (path.length === MAX_LEVELS) throw invalidInput(`The basis has a gap: no node covers ${quote(path)}.`);
    const split = splitOf({ width, height: 1 }, scheme, true);
    const [low, high] = [join(`${path}a`, split.low.width), join(`${path}d`, split.high.width)];
    workArea.put(...gridOf(low), ORIGIN);
    workArea.put(...gridOf(high), { x: low.length, y: 0 });
    workArea.synthesise(split);
    const joined = new scheme.samples(width);
    workArea.get(...gridOf(joined), ORIGIN);
    return joined;
  }
  const data = join("", length);
  if (unused > 0) throw invalidInput("The basis has nodes that overlap, or that have no place in the tree.");
  return { data: dataOf.has("") ? data.slice() : data, ...size };
}
