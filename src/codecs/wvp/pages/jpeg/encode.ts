// From a JPEG file to a JPEG page. One order reads its scans and trains the model, which are both serial, and a second codes the macroblocks.

import { copyOf, totalLength } from "../../../../core/bytes/bytes.js";
import { concatInto, copyBytes } from "../../../../core/bytes/copy.js";
import type { Declining, EncodedFile, SourceFile } from "../../../../core/codec/definition.js";
import { areaOf, sizeOf } from "../../../../core/image/geometry.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { MAX_RAW_BYTES } from "../../../../core/limits.js";
import { at, range, sum } from "../../../../core/lists.js";
import { isIntegerIn } from "../../../../core/options/checks.js";
import type { Call } from "../../../../core/work/call.js";
import { offloadTo } from "../../../../core/work/offload.js";
import type { KeptOutput, Planner, TaskOutput } from "../../../../core/work/plan.js";
import { blockPlanesOf, blockRowOf, blocksInMcu, coefficientBytesOf } from "../../../../jpeg/dct-frame.js";
import { type ReadJpeg, readCoefficients } from "../../../../jpeg/read-coefficients.js";
import { frameOf } from "../../../../jpeg/segments.js";
import { Declined, samplingsOf } from "../../../../jpeg/structure.js";
import { type Attached, assemblePage, PACK_ATTACHMENTS } from "../../container/assembly.js";
import { leafChunk } from "../../container/chunks.js";
import { SAMPLE_COST } from "../../samples/sample-coding.js";
import { appendTileCrc, tileTableOf } from "../../tiles/tile-table.js";
import { type JpegCoding, MacroblockGrid } from "./coding.js";
import { JPEG_HEAD_TAG, jpegCodingOf, writeJpegHead } from "./head.js";
import { compileBands, Macroblock, planesOfPage } from "./macroblock.js";
import { encodeMacroblock, LEVELS } from "./macroblock-coder.js";
import { trainModel } from "./training.js";

interface ReadOrder {
  kind: "wvp.jpeg.read";
  jpeg: Uint8Array;
  coefficients: Uint8Array;
  effort: number;
}

interface EncodeOrder extends Attached {
  kind: "wvp.jpeg.encode";
  coding: JpegCoding;
  bands: Uint8Array;
  coefficients: Uint8Array;
}

type ReadResult = (ReadJpeg & { model: Uint8Array; bands: Uint8Array }) | Declining;

function declining(error: unknown): Declining {
  if (error instanceof Declined) return { reason: error.message };
  throw error;
}

export const planJpegRead: Planner<ReadOrder> = ({ jpeg, coefficients, effort }, plan) => {
  let result: ReadResult;
  const run = (workspace: Workspace): undefined => {
    try {
      const read = workspace.scoped(() => readCoefficients(workspace, jpeg, coefficients));
      const model = trainModel(workspace, read.frame, coefficients, effort);
      // A view would take the whole upload along.
      for (const component of read.scans.flatMap(({ components }) => components))
        Object.assign(component, { dc: copyOf(component.dc), ac: copyOf(component.ac) });
      result = { ...read, model, bands: compileBands(read.frame, model) };
    } catch (error) {
      result = declining(error);
    }
  };
  plan.add({ cost: coefficients.length, run });
  return () => result;
};

export const planJpegEncode: Planner<EncodeOrder> = ({ coding, bands, coefficients, before, after }, plan) => {
  const { frame } = coding;
  const [grid, components, blockPlanes] = [new MacroblockGrid(frame), planesOfPage(frame), blockPlanesOf(frame)];
  for (const tile of range(0, grid.count)) {
    const mcus = grid.mcusOf(tile);
    const run = (workspace: Workspace): TaskOutput => {
      const macroblock = new Macroblock(workspace, components, sizeOf(mcus));
      macroblock.loadBlocks((index, row, to) => {
        const { offset, length } = blockRowOf(at(blockPlanes, index), at(components, index), mcus, row);
        copyBytes(coefficients, offset, length, workspace.bytes, to);
      });
      const parts = encodeMacroblock(macroblock, bands).map((span, index) =>
        appendTileCrc(workspace, span, { level: at(LEVELS, index), tile }),
      );
      return { parts, marks: parts.map(({ length }) => length) };
    };
    plan.add({ cost: SAMPLE_COST * 64 * blocksInMcu(components) * areaOf(mcus), run });
  }
  return (outputs, allocateResult): EncodedFile => {
    const levels = LEVELS.map((level, index) => {
      const tiles = (outputs as KeptOutput[]).map(({ bytes, marks }) =>
        bytes.subarray(sum(marks.subarray(0, index)), sum(marks.subarray(0, index + 1))),
      );
      const parts = [...tileTableOf(level, tiles), ...tiles];
      return { level, parts, length: totalLength(parts) };
    });
    const head = leafChunk(
      JPEG_HEAD_TAG,
      writeJpegHead(
        coding,
        levels.map(({ length }) => length),
      ),
    );
    const { parts, ...ends } = assemblePage(head, levels, { before, after });
    return { bytes: concatInto(parts, allocateResult), ...ends };
  };
};

function coefficientBytesIn(jpeg: Uint8Array): number | Declining {
  try {
    const frame = frameOf(jpeg);
    return coefficientBytesOf({ components: samplingsOf(frame), width: frame?.width ?? 0, height: frame?.height ?? 0 });
  } catch (error) {
    return declining(error);
  }
}

export async function encodeJpegPage(
  { bytes, orientation, metadata, userData }: SourceFile,
  effort: number,
  outer: Call,
): Promise<EncodedFile | Declining> {
  const length = coefficientBytesIn(bytes);
  if (typeof length !== "number") return length;
  if (length > MAX_RAW_BYTES) return { reason: "its coefficients do not fit in memory" };
  return outer.subcall(
    async (call) => {
      const [jpeg, coefficients, cost] = [
        await call.reachable(bytes),
        call.allocate(length),
        (SAMPLE_COST * length) / 2,
      ];
      call.expect(2 * cost);
      const reading: ReadOrder = { kind: "wvp.jpeg.read", jpeg, coefficients, effort };
      const read = await call.run<ReadResult>(reading, { cost, isOneTask: true });
      if ("reason" in read) return read;
      const attached = await offloadTo(call.host, PACK_ATTACHMENTS, { metadata, userData });
      const [before, after] = [await call.reachable(attached.before), await call.reachable(attached.after)];
      const coding = jpegCodingOf(read.frame, isIntegerIn(orientation, 1, 8) ? orientation : 1, read.model);
      const order: EncodeOrder = { kind: "wvp.jpeg.encode", coding, bands: read.bands, coefficients, before, after };
      return {
        findings: read.scans,
        ...(await call.run<EncodedFile>(order, { cost, outputBytes: 2 ** 16 + 2 * bytes.length })),
      };
    },
    { progress: [0, 1] },
  );
}
