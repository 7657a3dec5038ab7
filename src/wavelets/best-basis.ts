// Coifman and Wickerhauser's choice: a node stays whole unless the best of its two halves cost less together.

import { invalidOption } from "../core/errors.js";
import { sum } from "../core/lists.js";
import { checkChoice, checkKeys, quote } from "../core/options/checks.js";
import { type Basis, childPaths, type PacketNode, type PacketTree } from "./packets.js";
import { checkSamples, invalidInput, type Samples } from "./signal.js";

/** The cost of one node. That of a basis is the sum over its nodes. */
export type Cost<Data extends Samples = Samples> = (coefficients: Data) => number;

export interface BasisOptions<Data extends Samples = Samples> {
  /** Default `entropy`, or `threshold` if one is given. */
  cost?: "bits" | "entropy" | "threshold" | Cost<Data>;
  /** For the cost `threshold`: coefficients that are larger in size count. */
  threshold?: number;
}

export interface BestBasis<Data extends Samples = Samples> extends Basis<Data> {
  cost: number;
}

function sumOf(costOfOne: (coefficient: number) => number): Cost {
  return (coefficients) => {
    let total = 0;
    for (const coefficient of coefficients) total += costOfOne(coefficient);
    return total;
  };
}

/** The sign, and the digits of the size as a whole number. */
function bitsOf(coefficient: number): number {
  return 1 + Math.ceil(Math.log2(Math.round(Math.abs(coefficient)) + 1));
}

function entropyOver(signal: Samples): Cost {
  const energy = sumOf((sample) => sample * sample)(signal) || 1;
  return sumOf((coefficient) => {
    const share = (coefficient * coefficient) / energy;
    return share === 0 ? 0 : -share * Math.log(share);
  });
}

function costOf<Data extends Samples>(options: BasisOptions<Data>, signal: Samples): Cost<Data> {
  checkKeys(options, ["cost", "threshold"], "bestBasis");
  const { threshold, cost = threshold === undefined ? "entropy" : "threshold" } = options;
  if (cost === "threshold") {
    if (typeof threshold === "number" && threshold >= 0) return sumOf((each) => (Math.abs(each) <= threshold ? 0 : 1));
    throw invalidOption(`threshold must be a number from 0, not ${quote(threshold)}.`);
  }
  if (threshold !== undefined) throw invalidOption('threshold goes only with the cost "threshold".');
  if (typeof cost === "function") return cost;
  return checkChoice("cost", cost, ["bits", "entropy", "threshold"]) === "bits" ? sumOf(bitsOf) : entropyOver(signal);
}

/** The nodes that cover the signal at the least cost, in the tree's order. They share their data with the tree. */
export function bestBasis<Data extends Samples>(
  tree: PacketTree<Data>,
  options: BasisOptions<Data> = {},
): BestBasis<Data> {
  const root = tree?.levels?.[0]?.[0];
  if (!root) throw invalidInput("bestBasis takes the tree that packets gave.");
  const costOfNode = costOf(options, checkSamples(root.data));
  const nodeAt = new Map(tree.levels.flat().map((node) => [node.path, node]));
  function bestUnder(node: PacketNode<Data>): Pick<BestBasis<Data>, "nodes" | "cost"> {
    const whole = { nodes: [node], cost: costOfNode(node.data) };
    if (typeof whole.cost !== "number" || Number.isNaN(whole.cost))
      throw invalidOption(`The cost of node ${quote(node.path)} is ${quote(whole.cost)}, but must be a number.`);
    const halves = childPaths(node.path, tree.order)
      .flatMap((path) => nodeAt.get(path) ?? [])
      .map(bestUnder);
    const cost = sum(halves.map((half) => half.cost));
    return halves.length === 2 && cost < whole.cost ? { nodes: halves.flatMap((half) => half.nodes), cost } : whole;
  }
  return { wavelet: tree.wavelet, length: root.data.length, ...bestUnder(root) };
}
