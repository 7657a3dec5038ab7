// `encode --book`: one book of many pictures. A page that is missing would go unnoticed, so any failure leaves no book.

import { resolve } from "node:path";
import { bundleSources } from "../coding/bundle.js";
import { BOOK_CODEC, codecNamed, muxerOf } from "../coding/codec-choice.js";
import { formatBytes } from "../core/bytes/format-bytes.js";
import { invalidOption } from "../core/errors.js";
import { at, range } from "../core/lists.js";
import { mapLimited } from "../core/work/concurrency.js";
import { StepProgress } from "../core/work/step-progress.js";
import { INPUT_EXTENSIONS, looksLikePicture } from "../pictures/formats.js";
import type { Encoded } from "../service/encode/encode-upload.js";
import { checkEncodeParameters, encodeUpload } from "../service/encode/encode-upload.js";
import type { EncodeParameters } from "../service/parameters.js";
import { Scope } from "../service/runtime/scope.js";
import { listInputs } from "./folders.js";
import type { Input } from "./inputs.js";
import { ExistingTarget, explain, extensionOf, isFolder, nameOf, STANDARD_STREAM, withContent } from "./inputs.js";
import { commandSettings, withEngine } from "./local-engine.js";
import { findOcrFiles, readOcrFiles } from "./ocr-files.js";
import { Outputs, targetInWords } from "./outputs.js";
import type { Flags } from "./terminal.js";
import { EXIT, plural, printError, printJson, printLine, printNote, withProgress } from "./terminal.js";

function checkBookOptions({ codec = BOOK_CODEC.name, exact }: EncodeParameters, { output, maxBytes }: Flags): void {
  muxerOf(codecNamed(codec));
  if (output === undefined || (output !== STANDARD_STREAM && extensionOf(String(output)) !== BOOK_CODEC.name))
    throw invalidOption(`--book needs the name of its file, as in -o book.${BOOK_CODEC.name}.`);
  if (exact) throw invalidOption("A book keeps the pixels of its files, but not their bytes. To keep those, use pack.");
  if (maxBytes !== undefined) throw invalidOption("With --book, give a wanted size as --bits-per-pixel.");
}

async function encodeAll(
  inputs: readonly Input[],
  parameters: EncodeParameters,
  scope: Scope,
): Promise<Omit<Encoded, "file">[]> {
  const progress = new StepProgress(inputs.length, scope.options.onProgress);
  return mapLimited(inputs, scope.engine.executor.concurrency + 1, (input) =>
    scope
      .step(progress, (own) =>
        withContent(input, async (upload) => {
          const { content, file: _, ...report } = await encodeUpload(upload, parameters, own);
          for (const note of report.notes) printNote(`${nameOf(input)}: ${note}`);
          return { ...report, content: await scope.keepContent(content) };
        }),
      )
      .catch((error: unknown) =>
        Promise.reject(new Error(`${nameOf(input)}: ${explain(input.error ?? error)} No book was written.`)),
      ),
  );
}

export async function bookCommand(paths: string[], given: EncodeParameters, flags: Flags): Promise<void> {
  checkBookOptions(given, flags);
  const [parameters, folder] = [{ ...given, codec: BOOK_CODEC.name, exact: false }, flags.text as string | undefined];
  checkEncodeParameters(parameters, commandSettings(flags));
  if (folder !== undefined && !(await isFolder(folder)))
    throw invalidOption(`--text needs a folder, and ${folder} is none.`);
  const { inputs, ignored } = await listInputs(paths, INPUT_EXTENSIONS, looksLikePicture);
  for (const input of inputs) if (input.error) throw new Error(`${nameOf(input)}: ${explain(input.error)}`);
  const outputs = Outputs.forOneFile(inputs, String(flags.output), flags.force === true);
  if (flags.json && outputs.single === STANDARD_STREAM)
    throw invalidOption("--json needs standard output for itself. Name a file with -o.");
  const output = await outputs
    .claim(at(inputs, 0), BOOK_CODEC.name)
    .catch((error: unknown) =>
      flags.skipExisting && error instanceof ExistingTarget ? undefined : Promise.reject(error),
    );
  if (output === undefined) return;
  const makeBook = async (scope: Scope): Promise<void> => {
    const encoded = await encodeAll(inputs, parameters, scope);
    const pages = encoded.flatMap(({ content, description: { pageCount } }, index) =>
      range(0, pageCount).map((page) => ({
        source: content,
        page,
        from: { input: at(inputs, index), page: pageCount > 1 ? page : undefined },
      })),
    );
    const ocr =
      folder === undefined
        ? undefined
        : await findOcrFiles(
            folder,
            pages.map(({ from }) => from),
          );
    const [texts, mismatches, read] = [
      ocr ? await readOcrFiles(ocr) : [],
      ocr?.mismatches ?? [],
      new Set(ocr?.all.map(({ path }) => resolve(path))),
    ];
    for (const mismatch of mismatches) printNote(mismatch);
    const book = await bundleSources(
      pages.map(({ source, page }, index) => ({ source, page, text: texts[index] })),
      scope.host,
    );
    await outputs.write(output, book);
    const passedOver = ignored.filter(
      ({ path, isLitter }) => !isLitter && !read.has(resolve(path)) && resolve(path) !== resolve(output),
    );
    if (flags.complete && mismatches.length + passedOver.length > 0) {
      for (const { path, reason } of passedOver) printError(`${path}: passed over. ${reason}`);
      printError("The book was written, but --complete fails for the files named above.");
      process.exitCode = EXIT.failed;
    }
    for (const { path, reason } of flags.json ? passedOver : []) printJson({ file: path, status: "ignored", reason });
    const losses = encoded.flatMap((each) => each.losses);
    if (flags.json)
      printJson({ output, status: "written", pageCount: pages.length, bytes: book.length, losses, notes: mismatches });
    const withText = ocr ? `, ${texts.filter((text) => text !== undefined).length} with text` : "";
    if (!flags.quiet)
      printLine(`${targetInWords(output)}: ${plural(pages.length, "page")}${withText}, ${formatBytes(book.length)}`);
  };
  await withEngine(
    flags,
    (engine) =>
      withProgress(plural(inputs.length, "file"), !flags.quiet, (onProgress) =>
        Scope.run(engine, { onProgress }, makeBook),
      ),
    await outputs.destinationOf(inputs),
  );
}
