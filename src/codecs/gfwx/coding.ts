// From a picture and the options to the header's fields.

import { invalidOption, type WavepoolError } from "../../core/errors.js";
import { sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import type { PixelSource } from "../../core/image/pixel-source.js";
import { hasSignedSamples } from "../../core/image/sample-types.js";
import { range } from "../../core/lists.js";
import { checkInteger } from "../../core/options/checks.js";
import { BEST_QUALITY, type Coding, type Intent } from "./header.js";
import type { ResolvedGfwxOptions } from "./options.js";
import { defaultIntent, isBayer, isPremultiplied, pixelFormatOf } from "./pixel-format.js";
import { namedProgram, type ProgramName, type ProgramStep, parseProgram } from "./program.js";
import { chooseProgram } from "./program-choice.js";

function customProgram(numbers: readonly number[], planes: number): ProgramStep[] {
  const fail = (reason: string): WavepoolError => invalidOption(`program ${reason}.`);
  let used = 0;
  const next = (): number => {
    const number = numbers[used++];
    if (number === undefined) throw fail("must end in -1");
    return number;
  };
  const steps = parseProgram(next, planes, fail);
  if (used < numbers.length) throw fail("goes on after its closing -1");
  if (steps.some(({ target, terms }) => terms.some(([source]) => source === target)))
    throw fail("adds a plane to itself, which cannot be undone");
  return steps;
}

function programFor(
  source: PixelSource,
  intent: Intent,
  { program, quality, chromaScale }: ResolvedGfwxOptions,
): ProgramStep[] {
  const { channels, model } = traitsOf(source);
  const layers = source.layers ?? 1;
  if (Array.isArray(program)) return customProgram(program, channels * layers);
  const forColour = (): ProgramName => (quality === BEST_QUALITY && chromaScale === 1 ? chooseProgram(source) : "a710");
  const name = program ?? ((model === "rgb" || model === "cmyk") && !isBayer(intent) ? forColour() : "none");
  if (name === "none") return [];
  if (channels < 3) throw invalidOption(`program ${name} needs three channels; this picture has ${channels}.`);
  const colours = intent.startsWith("bgr") ? [2, 1, 0] : [0, 1, 2];
  return range(0, layers).flatMap((layer) =>
    namedProgram(
      name,
      colours.map((channel) => layer * channels + channel),
    ),
  );
}

export function codingFor(source: PixelSource, options: ResolvedGfwxOptions): Coding {
  const { width, height, layers = 1, premultiplied = false } = source;
  const isSigned = hasSignedSamples(source);
  const fullDepth = 8 * sampleBytesOf(source) - Number(isSigned);
  // The depth also tells readers the size of a sample.
  const depth = checkInteger("depth", source.depth ?? fullDepth, fullDepth > 8 ? fullDepth - 7 : 1, fullDepth);
  const intent = options.intent ?? defaultIntent(source, premultiplied);
  const [{ channels }, program] = [traitsOf(source), programFor(source, intent, options)];
  const coding = { ...options, width, height, layers, channels, depth, isSigned, intent, program };
  const isColourIntent = intent !== "generic" && !isBayer(intent);
  if (
    source.mode !== "generic" &&
    ((isColourIntent && pixelFormatOf(coding).mode !== source.mode) || (premultiplied && !isPremultiplied(intent)))
  ) {
    throw invalidOption(
      `intent ${intent} does not describe a ${premultiplied ? "premultiplied " : ""}picture in mode ${source.mode}.`,
    );
  }
  return coding;
}
