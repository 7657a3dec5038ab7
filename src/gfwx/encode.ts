// Plans an encode: the wavelet from fine to coarse, then the blocks from coarse to fine, since contexts look upward.

import { WavepoolError } from "../core/errors.js";
import type { EncodedLevels } from "../core/file-format.js";
import { areaOf, type Box, wholeBox } from "../core/geometry.js";
import type { Job, Phase, Step } from "../core/job.js";
import { at, range } from "../core/lists.js";
import type { PixelSource } from "../core/pixel-source.js";
import { bytesOf } from "../core/raster.js";
import { composeUserData } from "../core/user-data.js";
import { costOfBlocks, cutBlocks, cutRows, FILTER_COST, OPERATION_COST } from "./cuts.js";
import { type Coding, writeHeader } from "./header.js";
import type { Bands, EncodedBlocks, GfwxOperation } from "./operations.js";
import { codingFor, type GfwxSettings } from "./options.js";
import { isBayer, sampleOrder } from "./pixel-format.js";
import { blockGridOf, checkBlockCount, Pyramid, topLevelOf, withMargin } from "./pyramid.js";
import { PyramidPlanes } from "./pyramid-planes.js";

function analysePixels(coding: Coding, source: PixelSource, channels: PyramidPlanes[][], job: Job): Phase {
  const size = { width: coding.width, height: coding.height };
  const outputs = channels.map(
    (pyramids): Bands =>
      isBayer(coding.intent) ? { phases: pyramids.map((planes) => planes.pictureAt(0)) } : at(pyramids, 0).bandsAt(0),
  );
  const order = sampleOrder(coding, source, source.isBgr);
  return cutRows(wholeBox(size), channels.length, job.executor.concurrency).map((box) => ({
    cost: areaOf(box) * channels.length,
    prepare(borrow) {
      const { top, bottom } = withMargin(box, size, coding);
      const rasters = source.rasters.map((raster) =>
        job.reachableRows(raster, top, bottom - top, source.rowBytes, borrow),
      );
      return {
        operation: {
          kind: "gfwx.analyse",
          coding,
          size,
          box,
          input: { rasters, rowBytes: source.rowBytes, order },
          outputs,
        } satisfies GfwxOperation,
      };
    },
  }));
}

function analyseLevel(coding: Coding, planes: PyramidPlanes, level: number, job: Job): Step[] {
  const size = planes.pyramid.sizeAt(level);
  return cutRows(wholeBox(size), 1, job.executor.concurrency).map((box) => {
    const operation: GfwxOperation = {
      kind: "gfwx.analyse",
      coding,
      size,
      box,
      input: planes.pictureAt(level),
      outputs: [planes.bandsAt(level)],
    };
    return { cost: FILTER_COST * areaOf(box) + OPERATION_COST, prepare: () => ({ operation }) };
  });
}

/** The steps fill `encoded` in the file's order. */
function encodeLevel(
  coding: Coding,
  channels: PyramidPlanes[][],
  level: number,
  encoded: EncodedBlocks[],
  job: Job,
): Phase {
  const cuts = cutBlocks(coding, wholeBox(blockGridOf(coding, level)), level, job.executor.concurrency);
  return channels.flatMap((channel, plane) =>
    cuts.map((blocks, cut): Step => {
      const pyramids = channel.map((planes) => planes.codedAt(level));
      const operation: GfwxOperation = {
        kind: "gfwx.encodeBlocks",
        coding,
        blocks,
        pyramids,
        isTop: level === topLevelOf(coding),
        hasChildren: level > 0,
      };
      const finish = (result: EncodedBlocks): void => {
        encoded[plane * cuts.length + cut] = result;
      };
      return { cost: costOfBlocks(coding, blocks, level), prepare: () => ({ operation, finish }) };
    }),
  );
}

export async function encodeGfwx(source: PixelSource, settings: GfwxSettings, job: Job): Promise<EncodedLevels> {
  if (source.arrangement === "transformed") {
    throw new WavepoolError(
      "unsupported",
      "Planes without the colour transform are a PGF matter. For GFWX, pass planar samples with program none.",
    );
  }
  const full = codingFor(source, settings);
  checkBlockCount(full);
  const needsNote = source.mode !== "generic" && settings.intent === undefined && full.intent === "generic";
  const header = writeHeader(full, composeUserData(source, needsNote ? source.mode : undefined));
  // Only the pixels' operations need the program, which can be long.
  const coding = { ...full, program: [] };
  const firstLevel = isBayer(coding.intent) ? 0 : 1;
  const top = topLevelOf(coding);
  const channels = range(0, coding.layers * coding.channels).map((plane) =>
    Pyramid.ofPlane(full, plane).map((pyramid) => {
      const whole = (level: number): Box => wholeBox(pyramid.sizeAt(level));
      return new PyramidPlanes(pyramid, coding, 0, job, (level) => ({
        picture: level >= firstLevel ? whole(level) : undefined,
        details: whole(level),
      }));
    }),
  );
  const levels = range(0, top + 1).map((): EncodedBlocks[] => []);
  await job.run([
    analysePixels(full, source, channels, job),
    ...range(firstLevel, top + 1).map((level) =>
      channels.flat().flatMap((planes) => analyseLevel(coding, planes, level, job)),
    ),
    ...levels.map((encoded, index) => encodeLevel(coding, channels, top - index, encoded, job)),
  ]);
  return levels.map((encoded, index) => [
    ...(index === 0 ? [header] : []),
    ...encoded.map(({ lengths }) => bytesOf(lengths)),
    ...encoded.map(({ bytes }) => bytes),
  ]);
}
