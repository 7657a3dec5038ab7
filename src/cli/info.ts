import { CODEC_NAMES } from "../coding/codec-choice.js";
import { formatBytes } from "../core/bytes/format-bytes.js";
import type { Description } from "../core/codec/description.js";
import { rawBytesOf } from "../core/image/modes.js";
import { findInputs } from "./folders.js";
import { forEachInput, nameOf, openCompressed, withContent } from "./inputs.js";
import { printable } from "./terminal.js";

function describeInWords(
  name: string,
  description: Description,
  length: number,
  page: number,
  metadata: readonly string[],
): string {
  const { codec, width, height, mode, sampleType, channels, layers, quality, lossless, tiled, bytes, levels, details } =
    description;
  const samples = mode === "generic" ? `${layers} x ${channels} channels of ${sampleType}` : mode;
  const precision = details.maxError ? `error at most ${details.maxError}` : `quality ${quality}`;
  const isCut = length < bytes || levels[0]?.prefixBytes === null;
  const { pageCount, title } = description;
  const own = pageCount > 1 ? Number(details.pageEnd) - Number(details.pageStart) : bytes;
  const ratio = (rawBytesOf(description, width, height) / own).toFixed(2);
  return [
    `${printable(name)}: ${codec.toUpperCase()}, ${width}x${height}, ${samples}, ${precision} (${lossless ? "lossless" : "lossy"}), ${tiled ? "tiled" : "plain"}`,
    ...(pageCount > 1 ? [`  page ${page} of ${pageCount} pages, which take ${formatBytes(bytes)} together`] : []),
    ...(title === undefined ? [] : [`  title: ${printable(title)}`]),
    ...(description.original
      ? [
          `  original: ${description.original.format}, ${description.original.bytes} bytes, SHA-256 ${description.original.sha256}`,
        ]
      : []),
    isCut
      ? `  cut short: only the first ${length} bytes are here`
      : `  ${formatBytes(own)}, ${((8 * own) / (width * height)).toFixed(2)} bits a pixel, ratio ${ratio}:1 to raw`,
    `  ${Object.entries(details)
      .map(([key, value]) => `${key} ${value}`)
      .join(", ")}`,
    `  metadata: ${metadata.join(", ") || (isCut ? "none in these bytes" : "none")}`,
    "  level           size  prefix bytes",
    ...levels.map(
      (level) =>
        `  ${String(level.level).padStart(5)}  ${`${level.width}x${level.height}`.padStart(13)}  ${String(level.prefixBytes ?? "unknown").padStart(12)}`,
    ),
  ].join("\n");
}

export async function infoCommand(paths: string[], asJson: boolean, page?: number): Promise<void> {
  await forEachInput(await findInputs(paths, CODEC_NAMES), (input) =>
    withContent(input, async (content) => {
      const { length } = content;
      const file = await openCompressed(content, Number.POSITIVE_INFINITY, { page });
      const description = await file.describe(length);
      const metadata = Object.keys(file.userData.metadata ?? {});
      process.stdout.write(
        `${asJson ? JSON.stringify({ file: input.path, ...description, metadata }) : describeInWords(nameOf(input), description, length, file.page, metadata)}\n`,
      );
    }),
  );
}
