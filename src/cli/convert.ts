// The encode and decode commands.

import { extname } from "node:path";
import { CODEC_NAMES } from "../coding/codec-choice.js";
import { OpenFile } from "../coding/open-file.js";
import { totalLength } from "../core/bytes/bytes.js";
import { formatBytes } from "../core/bytes/format-bytes.js";
import { invalidOption } from "../core/errors.js";
import type { Size } from "../core/image/geometry.js";
import { rawBytesOf } from "../core/image/modes.js";
import {
  FOREIGN_EXTENSIONS,
  INPUT_EXTENSIONS,
  OUTPUT_FORMATS,
  OUTPUT_TRAITS,
  outputFormatNamed,
} from "../pictures/formats.js";
import { checkEncodeParameters, encodeUpload } from "../service/encoding.js";
import { type DecodeParameters, type EncodeParameters, parseRegion } from "../service/parameters.js";
import { render, renderingOf } from "../service/rendering.js";
import { Scope } from "../service/scope.js";
import { findInputs, forEachInput, type Input, nameOf, readInput, STANDARD_STREAM, withSource } from "./inputs.js";
import { commandSettings, withEngine } from "./local-engine.js";
import { Outputs } from "./outputs.js";
import { plural, printLine, withProgress } from "./terminal.js";

type Flags = Record<string, unknown>;

interface Converted extends Size {
  path: string;
  parts: Uint8Array[];
  inputBytes: number;
  notes: string[];
  remark: string;
}

const PICTURE_EXTENSIONS = OUTPUT_FORMATS.flatMap((format) => OUTPUT_TRAITS[format].extensions);
const FILE_EXTENSIONS = [...INPUT_EXTENSIONS, ...FOREIGN_EXTENSIONS, ...PICTURE_EXTENSIONS, ...CODEC_NAMES];

function change(from: number, to: number): string {
  return `${formatBytes(from)} -> ${formatBytes(to)} (${((100 * to) / from).toFixed(1)}%)`;
}

async function convertAll(
  inputs: Input[],
  outputs: Outputs,
  flags: Flags,
  convert: (input: Input, scope: Scope) => Promise<Converted>,
): Promise<void> {
  const total = { files: 0, from: 0, to: 0 };
  const failures = await withEngine(flags, (engine) =>
    forEachInput(inputs, async (input) => {
      const label = `${inputs.length > 1 ? `${inputs.indexOf(input) + 1}/${inputs.length} ` : ""}${nameOf(input)}`;
      const { path, parts, inputBytes, width, height, notes, remark } = await withProgress(
        label,
        !flags.quiet,
        (onProgress) =>
          Scope.run(engine, { onProgress }, async (scope) => {
            const converted = await convert(input, scope);
            await outputs.write(converted.path, converted.parts);
            return converted;
          }),
      );
      total.files++;
      total.from += inputBytes;
      total.to += totalLength(parts);
      const target = path === STANDARD_STREAM ? "standard output" : path;
      if (!flags.quiet)
        printLine(
          `${nameOf(input)} -> ${target}: ${width}x${height}, ${change(inputBytes, totalLength(parts))}${remark}`,
        );
      for (const note of notes) printLine(`${nameOf(input)}: ${note}`);
    }),
  );
  if (inputs.length > 1 && !flags.quiet) {
    printLine(
      `${plural(total.files, "file")} written${total.files > 0 ? `, ${change(total.from, total.to)}` : ""}${failures > 0 ? `; ${failures} failed` : ""}`,
    );
  }
}

/** What the output's name asks for. A name that says one thing and a flag that says another is an error. */
function chosenByName<Choice extends string>(
  outputs: Outputs,
  flag: string,
  given: Choice | undefined,
  choiceOf: (extension: string) => Choice | undefined,
): Choice | undefined {
  const extension = extname(outputs.single ?? "")
    .slice(1)
    .toLowerCase();
  const named = choiceOf(extension);
  if (named ? (given ?? named) !== named : FILE_EXTENSIONS.includes(extension)) {
    throw invalidOption(
      named
        ? `The output ends in .${extension}, but --${flag} is ${given}.`
        : `This command does not write .${extension} files. See its --help.`,
    );
  }
  return given ?? named;
}

export async function encodeCommand(paths: string[], given: EncodeParameters, flags: Flags): Promise<void> {
  const inputs = await findInputs(paths, given.mode ? ["raw"] : INPUT_EXTENSIONS);
  const outputs = await Outputs.plan(inputs, flags.output as string | undefined, FILE_EXTENSIONS, flags.force === true);
  const codec =
    chosenByName(outputs, "codec", given.codec, (extension) => CODEC_NAMES.find((name) => name === extension)) ??
    commandSettings(flags).defaultCodec;
  const parameters = { ...given, codec };
  checkEncodeParameters(parameters, commandSettings(flags));
  await convertAll(inputs, outputs, flags, async (input, scope) => {
    const path = await outputs.claim(input, codec);
    const upload = await readInput(input);
    const { bytes, description, notes } = await encodeUpload(upload, parameters, scope);
    const { width, height, mode, lossless } = description;
    const ratio = (rawBytesOf(description, width, height) / bytes.length).toFixed(2);
    return {
      path,
      parts: [bytes],
      inputBytes: upload.length,
      width,
      height,
      notes,
      remark: `, ${mode}, ${lossless ? "lossless" : "lossy"}, ratio ${ratio}:1 to raw`,
    };
  });
}

export async function decodeCommand(paths: string[], given: DecodeParameters, flags: Flags): Promise<void> {
  parseRegion(given.region);
  const inputs = await findInputs(paths, CODEC_NAMES);
  const outputs = await Outputs.plan(inputs, flags.output as string | undefined, FILE_EXTENSIONS, flags.force === true);
  const format = chosenByName(outputs, "format", outputFormatNamed(given.format), (extension) =>
    OUTPUT_FORMATS.find((each) => OUTPUT_TRAITS[each].extensions.includes(extension)),
  );
  await convertAll(inputs, outputs, flags, (input, scope) =>
    withSource(input, async (source, inputBytes) => {
      const file = await OpenFile.open(source, scope.engine.settings.maxPixels);
      const rendering = renderingOf(file, { ...given, format }, false);
      const path = await outputs.claim(input, OUTPUT_TRAITS[rendering.format].extensions[0]);
      const rendered = await render(file, rendering, scope);
      return { ...rendered, path, inputBytes, remark: rendering.format === "raw" ? `, ${rendered.mode}` : "" };
    }),
  );
}
