// The encode and decode commands.

import { resolve } from "node:path";
import { BOOK_CODEC, CODEC_NAMES } from "../coding/codec-choice.js";
import type { CodecName } from "../core/codec/description.js";
import { invalidOption } from "../core/errors.js";
import { rawBytesOf } from "../core/image/modes.js";
import {
  INPUT_EXTENSIONS,
  looksLikePicture,
  OUTPUT_FORMATS,
  OUTPUT_TRAITS,
  outputFormatNamed,
} from "../pictures/formats.js";
import { checkEncodeParameters, type Encoded, encodeUpload } from "../service/encode/encode-upload.js";
import { codecNameOf } from "../service/encode/exact.js";
import {
  type DecodeParameters,
  type EncodeParameters,
  parseDisplay,
  parsePage,
  parseRegion,
} from "../service/parameters.js";
import { render } from "../service/render/render.js";
import { openOptionsOf, renderingOf } from "../service/render/rendering-choice.js";
import type { Scope } from "../service/runtime/scope.js";
import { runBatch } from "./batch.js";
import type { Outcome } from "./batch-report.js";
import { findInputs, listInputs } from "./folders.js";
import { hashPieces } from "./hashing.js";
import { ExistingTarget, extensionOf, type Input, openCompressed, STANDARD_STREAM, withContent } from "./inputs.js";
import { commandSettings } from "./local-engine.js";
import { FILE_EXTENSIONS, Outputs } from "./outputs.js";
import { type Flags, plural } from "./terminal.js";

const LOSSY_EXTENSIONS = /^(jpe?g|jpe|jfif|webp|avif|jp[2cfx]|j2[kc]|svs)$/;

/** Of two pictures with one name, the one that is surest to be lossless is taken for the master. */
function lossRankOf({ path }: Input): number {
  const extension = extensionOf(path);
  return /^(jpe?g|jpe|jfif)$/.test(extension) ? 2 : Number(LOSSY_EXTENSIONS.test(extension) || extension === "gif");
}

export function adviceOnLarger(larger: readonly Input[], codec: CodecName): string {
  if (larger.some(({ path }) => LOSSY_EXTENSIONS.test(extensionOf(path))))
    return codec === BOOK_CODEC.name
      ? "Those formats have thrown detail away already, so an exact copy of their pixels takes more room. Keep those originals, as wavepool pack does."
      : "A JPEG and its like have thrown detail away already, so an exact copy of their pixels takes more room. With --codec wvp a JPEG shrinks instead.";
  return codec === BOOK_CODEC.name
    ? "Keep those originals if room matters more than previews and checksums."
    : `Try --codec ${BOOK_CODEC.name}, which is smaller, above all for scans and graphics.`;
}

export function outcomeOf(
  { content, description, notes, losses }: Encoded,
  output: string,
  inputBytes: number,
  isVerified: boolean,
): Outcome {
  const { width, height, mode, lossless, codec, pageCount, original } = description;
  const ratio = `ratio ${(rawBytesOf(description, width, height) / content.length).toFixed(2)}:1 to raw`;
  const words = [
    mode,
    original ? "exact" : lossless ? "lossless" : "lossy",
    pageCount > 1 ? plural(pageCount, "page") : ratio,
  ];
  return {
    output,
    inputBytes,
    bytes: content.length,
    width,
    height,
    notes,
    losses,
    facts: { codec, mode, lossless, pageCount, original, verified: isVerified },
    remark: `, ${words.join(", ")}${isVerified ? ", verified" : ""}`,
  };
}

export async function outputsOf(inputs: readonly Input[], flags: Flags): Promise<Outputs> {
  const outputs = await Outputs.plan(inputs, flags.output as string | undefined, flags.force === true);
  if (flags.json && outputs.single === STANDARD_STREAM)
    throw invalidOption("--json needs standard output for itself. Name a file with -o.");
  return outputs;
}

/** What the output's name asks for. A name that says one thing and a flag that says another is an error. */
function chosenByName<Choice extends string>(
  outputs: Outputs,
  flag: string,
  given: Choice | undefined,
  choiceOf: (extension: string) => Choice | undefined,
): Choice | undefined {
  const extension = extensionOf(outputs.single ?? "");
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

/** People delete a master once its exact file is there. */
async function checkKeeps(path: string, input: Input): Promise<void> {
  const kept = await withContent(
    { ...input, path },
    async (content) => (await openCompressed(content, Infinity, {})).header.original,
  ).catch(() => undefined);
  if (kept?.sha256 !== (await withContent(input, (content) => hashPieces(content))))
    throw new Error(
      `${path} is there already, but does not keep this file as its original. Use --force to overwrite it.`,
    );
}

export async function encodeCommand(paths: string[], given: EncodeParameters, flags: Flags): Promise<void> {
  const { inputs, ignored } = await (given.mode
    ? listInputs(paths, ["raw"])
    : listInputs(paths, INPUT_EXTENSIONS, looksLikePicture));
  const outputs = await outputsOf(inputs, flags);
  const codec =
    chosenByName(outputs, "codec", given.codec, (extension) => CODEC_NAMES.find((name) => name === extension)) ??
    codecNameOf(given, commandSettings(flags).defaultCodec);
  const parameters = { ...given, codec };
  checkEncodeParameters(parameters, commandSettings(flags));
  const encodeOne = async (input: Input, scope: Scope): Promise<Outcome> => {
    const path = await outputs.claim(input, codec).catch(async (error: unknown) => {
      if (parameters.exact && flags.skipExisting && error instanceof ExistingTarget)
        await checkKeeps(error.target, input);
      throw error;
    });
    return withContent(input, async (upload, modified) => {
      const encoded = await encodeUpload(upload, parameters, scope);
      await outputs.write(path, encoded.content, modified);
      return outcomeOf(encoded, path, upload.length, parameters.verify ?? false);
    });
  };
  // A run that is resumed finds its own results beside the inputs.
  const results = new Set(inputs.map((input) => resolve(outputs.pathFor(input, codec))));
  await runBatch(
    { inputs: outputs.ranked(inputs, lossRankOf), ignored: ignored.filter(({ path }) => !results.has(resolve(path))) },
    flags,
    await outputs.destinationOf(inputs),
    (input, scope) => outputs.inTurn(input, () => encodeOne(input, scope)),
    (larger) => adviceOnLarger(larger, codec),
  );
}

export async function decodeCommand(paths: string[], given: DecodeParameters, flags: Flags): Promise<void> {
  parseRegion(given.region);
  parseDisplay(given);
  parsePage(given.page);
  const inputs = await findInputs(paths, CODEC_NAMES);
  const outputs = await outputsOf(inputs, flags);
  const format = chosenByName(outputs, "format", outputFormatNamed(given.format), (extension) =>
    OUTPUT_FORMATS.find((each) => OUTPUT_TRAITS[each].extensions.includes(extension)),
  );
  const decodeOne = (input: Input, scope: Scope): Promise<Outcome> =>
    withContent(input, async (compressed, modified) => {
      const file = await openCompressed(compressed, scope.engine.settings.maxPixels, openOptionsOf(given));
      const rendering = renderingOf(file, { ...given, format }, false);
      const output = await outputs.claim(input, OUTPUT_TRAITS[rendering.format].extensions[0]);
      const { content, width, height, mode, notes, losses } = await render(file, rendering, scope);
      await outputs.write(output, content, modified);
      const isFullSize = width === file.header.width && height === file.header.height;
      if (isFullSize && file.header.original?.format === rendering.format)
        notes.push(
          `This is a new ${rendering.format.toUpperCase()}. wavepool restore gives back the original, byte for byte.`,
        );
      const remark =
        rendering.format === "raw"
          ? `, ${mode}`
          : rendering.page === "all"
            ? `, ${plural(file.pageCount, "page")}`
            : "";
      return { output, inputBytes: compressed.length, bytes: content.length, width, height, notes, losses, remark };
    });
  await runBatch({ inputs, ignored: [] }, flags, await outputs.destinationOf(inputs), (input, scope) =>
    outputs.inTurn(input, () => decodeOne(input, scope)),
  );
}
