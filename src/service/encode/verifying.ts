import { OpenFile } from "../../coding/open-file.js";
import { HEADER_READ_BYTES, readingAhead } from "../../core/bytes/byte-source.js";
import type { Content } from "../../core/bytes/content.js";
import { hasCode } from "../../core/errors.js";
import { wholeBox } from "../../core/image/geometry.js";
import { forEachWindow, windowedFootprint } from "../../core/image/large-picture.js";
import { checkStreamedPixels, countPixels } from "../../core/limits.js";
import { StepProgress } from "../../core/work/step-progress.js";
import { proveOriginal } from "../originals.js";
import { decodeFootprint } from "../runtime/footprint.js";
import type { Scope } from "../runtime/scope.js";

function verifyWindows(file: OpenFile, scope: Scope): Promise<void> {
  const { header } = file;
  const [tileSide, tally] = [header.tileSide ?? 1, { pixels: 0, checksum: 0 }];
  return scope.work(windowedFootprint(header, tileSide), (call) =>
    forEachWindow(header, tileSide, call, async (box, own) => void (await file.decode(0, box, own, { tally }))),
  );
}

async function verifyPage(file: OpenFile, scope: Scope): Promise<void> {
  const whole = wholeBox(file.header);
  if (file.suitsWindows(whole)) await verifyWindows(file.inWindows(scope.engine.settings), scope);
  else await scope.work(decodeFootprint(file, 0, whole), (call) => file.decode(0, whole, call));
  await file.readFields();
}

/** Proves that a compressed file is whole, by decoding all of it. */
export async function verifyFile(content: Content, scope: Scope): Promise<OpenFile> {
  const { settings } = scope.engine;
  const file = await OpenFile.open(readingAhead(content, HEADER_READ_BYTES), settings.maxPixels, {}, scope.host);
  await file.buildIndex();
  const progress = new StepProgress(file.pageCount, scope.options.onProgress);
  for (let number = 0, pixels = 0; number < file.pageCount; number++) {
    const page = await file.openPage(number);
    pixels += countPixels(page.header);
    checkStreamedPixels(pixels, settings);
    await scope.step(progress, (own) => verifyPage(page, own));
  }
  await proveOriginal(content, scope, settings.maxSpooledUploadBytes).catch(
    (error: unknown) => hasCode(error, "no_original") || Promise.reject(error),
  );
  return file;
}
