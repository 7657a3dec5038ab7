// A thumbnail goes to one worker whole. Sending its plan there would take longer than coding it.

import { concat, copyOf } from "../core/bytes.js";
import type { Executor, Operation } from "../core/executor.js";
import type { CodecName, DecodedPixels, Settings } from "../core/file-format.js";
import { type Box, type Size, sizeOf } from "../core/geometry.js";
import type { Metadata } from "../core/image.js";
import { Job } from "../core/job.js";
import { type PixelFormat, rawBytesOf, traitsOf } from "../core/modes.js";
import type { PixelSource } from "../core/pixel-source.js";
import { copyBytes } from "../core/raster.js";
import { formatNamed } from "./formats.js";
import { OpenFile } from "./open-file.js";

const MOST_SAMPLES = 400_000;
const MOST_FILE_BYTES = 2 ** 20;

export interface EncodeSmall {
  kind: "codec.encodeSmall";
  codec: CodecName;
  source: PixelSource;
  settings: Settings;
}

export interface DecodeSmall {
  kind: "codec.decodeSmall";
  bytes: Uint8Array;
  level: number;
  box: Box;
  /** Large enough for the pixels. */
  output: Uint8Array;
}

type DecodedSmall = Omit<DecodedPixels, "data">;

export function isSmall(picture: Size & PixelFormat, executor: Executor, fileBytes: number = 0): boolean {
  const samples = picture.width * picture.height * traitsOf(picture).channels * (picture.layers ?? 1);
  return executor.takesWholePictures === true && samples <= MOST_SAMPLES && fileBytes <= MOST_FILE_BYTES;
}

/** A view would take all of its buffer along to the worker. */
function trimmed({ palette, userData, metadata }: PixelSource): Pick<PixelSource, "palette" | "userData" | "metadata"> {
  const trim = <Value>(value: Value): Value | Uint8Array => (value instanceof Uint8Array ? copyOf(value) : value);
  const fields = Object.entries(metadata ?? {}).map(([name, value]) => [name, trim(value)]);
  return {
    palette: trim(palette),
    userData: trim(userData),
    metadata: metadata && (Object.fromEntries(fields) as Metadata),
  };
}

export function sendEncode(source: PixelSource, codec: CodecName, settings: Settings, job: Job): Promise<Uint8Array> {
  return job.runOne(MOST_SAMPLES, (borrow): EncodeSmall => {
    const rasters = source.rasters.map((raster) =>
      job.reachableRows(raster, 0, source.height, source.rowBytes, borrow),
    );
    return { kind: "codec.encodeSmall", codec, source: { ...source, ...trimmed(source), rasters }, settings };
  });
}

export async function sendDecode(
  file: Uint8Array,
  format: PixelFormat,
  level: number,
  box: Box,
  job: Job,
): Promise<DecodedPixels> {
  const { width, height } = sizeOf(box);
  const bytes = job.allocate(file.length);
  const output = job.allocate(rawBytesOf(format, width, height));
  copyBytes(file, 0, file.length, bytes, 0);
  const operation: DecodeSmall = { kind: "codec.decodeSmall", bytes, level, box, output };
  const decoded = await job.runOne<DecodedSmall>(MOST_SAMPLES, () => operation);
  const data = job.allocateResult(rawBytesOf(decoded, width, height));
  copyBytes(output, 0, data.length, data, 0);
  return { ...decoded, data };
}

export function isSmallOperation(operation: Operation): operation is EncodeSmall | DecodeSmall {
  return operation.kind === "codec.encodeSmall" || operation.kind === "codec.decodeSmall";
}

/** For a worker, whose `executor` runs on its own thread. */
export function runSmall(operation: EncodeSmall | DecodeSmall, executor: Executor): Promise<unknown> {
  const job: Job = new Job(executor, {}, (length) => job.allocate(length));
  return job.perform(async () => {
    if (operation.kind === "codec.encodeSmall")
      return concat((await formatNamed(operation.codec).encode(operation.source, operation.settings, job)).flat());
    const file = await OpenFile.open(operation.bytes, MOST_SAMPLES);
    const { data, ...decoded } = await file.decodePixels(operation.level, operation.box, job);
    copyBytes(data, 0, data.length, operation.output, 0);
    return decoded;
  });
}
