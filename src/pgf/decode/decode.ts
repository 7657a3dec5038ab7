// Loads what a plan needs and runs it.

import { type ByteSource, readFrom } from "../../core/byte-source.js";
import type { DecodedPixels } from "../../core/file-format.js";
import { type Box, sizeAtLevel, sizeOf, wholeBox } from "../../core/geometry.js";
import type { Job, Phase } from "../../core/job.js";
import { checkRawBytes } from "../../core/limits.js";
import { range } from "../../core/lists.js";
import { LoadedRanges } from "../../core/loaded-ranges.js";
import { type PictureMode, rowBytesOf, traitsOf } from "../../core/modes.js";
import type { Plane } from "../../kernels/plane.js";
import { FLAG } from "../header.js";
import type { PgfOperation } from "../operations.js";
import { rowFormatOf } from "../row-format.js";
import type { Part } from "./part.js";
import { type Canvas, DecodePlan, type Stage } from "./plan.js";

/** What to make of a part. */
export interface Target {
  mode: PictureMode;
  level: number;
  box: Box;
  alpha?: { plane: Plane; usedBits: number };
  /** Gives each plane as 32-bit integers, one after the other, instead of pixels. */
  asPlanes?: boolean;
}

/** Each stage's shared macroblocks fill the idle time of the stage before it. */
export async function runStages(
  plan: DecodePlan,
  stages: readonly Stage[],
  source: ByteSource,
  job: Job,
): Promise<void> {
  const loaded = await LoadedRanges.load(
    source,
    stages.flatMap((stage) => plan.rangesFor(stage)),
  );
  for (const stage of stages) stage.loaded = loaded;
  const phases: Phase[] = range(0, stages.length + 1).map((index) => [
    ...(stages[index - 1]?.steps ?? []),
    ...(stages[index]?.sharedSteps ?? []),
  ]);
  await job.run(phases);
  for (const stage of stages) stage.loaded = LoadedRanges.NONE;
}

export async function decodeAlpha(
  part: Part,
  source: ByteSource,
  level: number,
  box: Box,
  job: Job,
): Promise<NonNullable<Target["alpha"]>> {
  await readFrom(part.findBlocks(level), source);
  const plan = new DecodePlan(part, level, box, job);
  await runStages(plan, plan.stages, source, job);
  return { plane: plan.planeAt(0, level), usedBits: part.header.usedBits };
}

function isOldBitmap({ header }: Part): boolean {
  return header.mode === "bitmap" && (header.flags & FLAG.version7) === 0;
}

function blankPixels(part: Part, { mode, level, box, alpha, asPlanes }: Target, job: Job): [DecodedPixels, Canvas] {
  const { width, height } = sizeOf(box);
  const format = rowFormatOf(mode, part.header.mode, part.header.usedBits);
  if (alpha) format.alphaDepth = alpha.usedBits;
  if (asPlanes) format.packing = "integers";
  const rasterCount = asPlanes ? part.layout.geometry.channels + (alpha ? 1 : 0) : 1;
  const pitch = asPlanes ? 4 * width : rowBytesOf({ mode }, width);
  checkRawBytes(pitch * height * rasterCount);
  const data = job.allocateResult(pitch * height * rasterCount);
  const rasters = range(0, rasterCount).map((index) => ({ data, offset: index * pitch * height, pitch }));
  const bitsPerPixel = asPlanes ? 32 : traitsOf({ mode }).bitsPerPixel;
  return [
    { width, height, mode, level, data },
    { rasters, bitsPerPixel, format, alpha: alpha?.plane },
  ];
}

/** Makes a target's pixels. `paint` must fill the box that it is given. */
export async function paintPixels(
  part: Part,
  target: Target,
  job: Job,
  paint: (box: Box, canvas: Canvas) => Promise<void>,
): Promise<DecodedPixels> {
  const [pixels, canvas] = blankPixels(part, target, job);
  if (!isOldBitmap(part) || target.asPlanes) {
    await paint(target.box, canvas);
    return pixels;
  }
  // The plane holds packed bytes, which have no place in the picture until the whole level is there.
  const { width, height } = sizeAtLevel(part.header, target.level);
  const packed = job.allocate(width * height);
  const format = rowFormatOf("gray8", "gray8", 8);
  await paint(wholeBox({ width, height }), {
    rasters: [{ data: packed, offset: 0, pitch: width }],
    bitsPerPixel: 8,
    format,
  });
  const pitch = part.header.flags & FLAG.version5 ? width : Math.ceil(width / 8);
  const rowBytes = rowBytesOf(pixels, pixels.width);
  await job.run([
    [
      {
        cost: pixels.data.length,
        prepare: (borrow) => {
          const [output, finish] = job.writableRows(
            { data: pixels.data, offset: 0, pitch: rowBytes },
            pixels.height,
            rowBytes,
            borrow,
          );
          return {
            operation: {
              kind: "pgf.cropOldBitmap",
              packed,
              pitch,
              width,
              box: target.box,
              output,
            } satisfies PgfOperation,
            finish,
          };
        },
      },
    ],
  ]);
  return pixels;
}

export async function decodePixels(part: Part, source: ByteSource, target: Target, job: Job): Promise<DecodedPixels> {
  // Finding the blocks first refuses a small file that claims a huge picture before anything is allocated.
  await readFrom(part.findBlocks(target.level), source);
  return paintPixels(part, target, job, async (box, canvas) => {
    const plan = new DecodePlan(part, target.level, box, job, { canvas });
    await runStages(plan, plan.stages, source, job);
  });
}
