// Section 8: the tables of frequencies.
import { listOf } from "./basics.js";

export const ESCAPE = "escape";

/** Width, centre and power. */
const SHAPES = `
  9 2 8, 8 23 6, 9 40 5, 15 49 7,
  11 5 7, 10 23 7, 11 39 6, 15 53 7,
  14 5 9, 12 21 8, 15 34 8, 10 56 5,
  17 5 11, 15 19 10, 15 36 8, 21 52 10,
  14 7 8, 15 20 9, 15 35 8, 18 51 8,
  14 7 7, 15 21 8, 16 34 8, 18 52 8,
  17 7 8, 15 22 7, 17 34 8, 22 52 10,
  17 7 7, 16 22 7, 16 36 7, 17 53 7,
  19 7 7, 16 23 6, 17 36 7, 21 53 8,
  23 7 8, 24 22 9, 22 38 8, 23 54 8,
  28 7 9, 25 23 8, 29 38 10, 27 55 9,
  33 7 10, 33 23 10, 32 38 10, 32 55 10,
  40 7 11, 39 23 11, 37 39 10, 37 56 10,
  51 8 13, 51 24 13, 48 40 12, 48 56 12,
  58 7 13, 55 25 12, 63 40 15, 58 56 13,
  58 7 11, 55 23 10, 61 39 12, 62 55 12,
  55 8 8, 55 24 8, 55 39 8, 59 56 9,
  61 8 7, 61 24 7, 67 40 8, 61 56 7,
  72 9 7, 72 24 7, 72 40 7, 72 55 7,
  82 5 7, 82 23 7, 83 40 7, 83 57 7,
  88 34 6, 109 38 6, 132 34 6, 152 28 6,
  202 27 7, 253 35 7, 296 26 7, 336 28 7,
  439 43 8, 583 18 9, 675 29 9, 842 26 10,
`;

function weightOf(symbol, [width, centre, power]) {
  const distance = (128 * symbol - centre) / (8 * width);
  const root = 1 / Math.sqrt(1 + distance * distance);
  let weight = 1;
  for (let step = 0; step < power; step++) weight *= root;
  return weight;
}

/** Gives the owner of each of the 2048 slots. */
export function buildTable(shape) {
  const order = listOf(127, (index) => [index - 127, 127 - index]).flat();
  const weights = order.map((symbol) => ({ symbol, weight: weightOf(symbol, shape) }));
  const sumOf = (entries) => entries.reduce((sum, { weight }) => sum + weight, 0);
  const total = sumOf(weights) + weightOf(0, shape);
  const isListed = ({ weight }) => 2048 * weight >= 0.125 * total;
  const unlisted = { symbol: ESCAPE, weight: sumOf(weights.filter((entry) => !isListed(entry))) };

  const frequencies = new Map();
  let [slots, rest] = [2048, total];
  for (const { symbol, weight } of [unlisted, ...weights.filter(isListed)]) {
    const frequency = Math.max(1, Math.floor((slots * weight) / rest + 0.5));
    frequencies.set(symbol, frequency);
    slots -= frequency;
    rest -= weight;
  }
  frequencies.set(0, slots);

  const owners = [];
  for (const symbol of [ESCAPE, ...listOf(255, (index) => index - 127)]) {
    const owner = { symbol, frequency: frequencies.get(symbol) ?? 0, firstSlot: owners.length };
    owners.push(...listOf(owner.frequency, () => owner));
  }
  return owners;
}

export const parseShapes = (text) => text.match(/\d+ \d+ \d+/g).map((shape) => shape.split(" ").map(Number));

export const TABLES = parseShapes(SHAPES).map(buildTable);
