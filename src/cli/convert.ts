// The encode and decode commands.

import { extname } from "node:path";
import { CODEC_NAMES } from "../coding/codec-choice.js";
import type { Content, LocalContent } from "../core/bytes/content.js";
import { formatBytes } from "../core/bytes/format-bytes.js";
import { invalidOption } from "../core/errors.js";
import type { Size } from "../core/image/geometry.js";
import { rawBytesOf } from "../core/image/modes.js";
import { INPUT_EXTENSIONS, OUTPUT_FORMATS, OUTPUT_TRAITS, outputFormatNamed } from "../pictures/formats.js";
import { checkEncodeParameters, encodeUpload } from "../service/encoding.js";
import { type DecodeParameters, type EncodeParameters, parseRegion } from "../service/parameters.js";
import { firstPageOf, render, renderingOf } from "../service/rendering.js";
import { Scope } from "../service/scope.js";
import { findInputs, forEachInput, type Input, nameOf, openCompressed, withContent } from "./inputs.js";
import { commandSettings, withEngine } from "./local-engine.js";
import { FILE_EXTENSIONS, Outputs, targetInWords } from "./outputs.js";
import { plural, printLine, withProgress } from "./terminal.js";

type Flags = Record<string, unknown>;

interface Converted extends Size {
  path: string;
  content: Content;
  inputBytes: number;
  notes: string[];
  remark: string;
}

function change(from: number, to: number): string {
  return `${formatBytes(from)} -> ${formatBytes(to)} (${((100 * to) / from).toFixed(1)}%)`;
}

async function convertAll(
  inputs: Input[],
  outputs: Outputs,
  flags: Flags,
  convert: (input: Input, content: LocalContent, scope: Scope) => Promise<Converted>,
): Promise<void> {
  const total = { files: 0, from: 0, to: 0 };
  const failures = await withEngine(flags, (engine) =>
    forEachInput(inputs, async (input) => {
      const label = `${inputs.length > 1 ? `${inputs.indexOf(input) + 1}/${inputs.length} ` : ""}${nameOf(input)}`;
      const { path, content, inputBytes, width, height, notes, remark } = await withProgress(
        label,
        !flags.quiet,
        (onProgress) =>
          withContent(input, (given) =>
            Scope.run(engine, { onProgress }, async (scope) => {
              const converted = await convert(input, given, scope);
              await outputs.write(converted.path, converted.content);
              return converted;
            }),
          ),
      );
      total.files++;
      total.from += inputBytes;
      total.to += content.length;
      const target = targetInWords(path);
      if (!flags.quiet)
        printLine(`${nameOf(input)} -> ${target}: ${width}x${height}, ${change(inputBytes, content.length)}${remark}`);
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
  const outputs = await Outputs.plan(inputs, flags.output as string | undefined, flags.force === true);
  const codec =
    chosenByName(outputs, "codec", given.codec, (extension) => CODEC_NAMES.find((name) => name === extension)) ??
    commandSettings(flags).defaultCodec;
  const parameters = { ...given, codec };
  checkEncodeParameters(parameters, commandSettings(flags));
  await convertAll(inputs, outputs, flags, async (input, upload, scope) => {
    const path = await outputs.claim(input, codec);
    const { content, description, notes } = await encodeUpload(upload, parameters, scope);
    const { width, height, mode, lossless } = description;
    const ratio = (rawBytesOf(description, width, height) / content.length).toFixed(2);
    return {
      path,
      content,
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
  const outputs = await Outputs.plan(inputs, flags.output as string | undefined, flags.force === true);
  const format = chosenByName(outputs, "format", outputFormatNamed(given.format), (extension) =>
    OUTPUT_FORMATS.find((each) => OUTPUT_TRAITS[each].extensions.includes(extension)),
  );
  await convertAll(inputs, outputs, flags, async (input, content, scope) => {
    const file = await openCompressed(content, scope.engine.settings.maxPixels, firstPageOf(given));
    const rendering = renderingOf(file, { ...given, format }, false);
    const path = await outputs.claim(input, OUTPUT_TRAITS[rendering.format].extensions[0]);
    const rendered = await render(file, rendering, scope);
    return {
      ...rendered,
      path,
      inputBytes: content.length,
      remark: rendering.format === "raw" ? `, ${rendered.mode}` : "",
    };
  });
}
