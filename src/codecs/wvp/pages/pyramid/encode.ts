// The calling thread's side of encoding a page with a Haar pyramid.

import { copyOf } from "../../../../core/bytes/bytes.js";
import { type Content, contentWithin, joinContents } from "../../../../core/bytes/content.js";
import type { EncodedFile } from "../../../../core/codec/definition.js";
import { type Box, sizeOf, wholeBox } from "../../../../core/image/geometry.js";
import { forEachWindow, gather, partsOfWindow, rowsOfPart } from "../../../../core/image/large-picture.js";
import type { Raster } from "../../../../core/image/raster.js";
import { at, sum } from "../../../../core/lists.js";
import { type Call, IN_BACKGROUND } from "../../../../core/work/call.js";
import { type Attached, attachedTo } from "../../container/assembly.js";
import type { Model } from "../../entropy/bands/model.js";
import { interleaved } from "../../samples/converter.js";
import { gridAt } from "../../tiles/grid.js";
import type { PixelPageKind } from "../kind.js";
import { gridsOf, type HaarCoding } from "./coding.js";
import { type CodedPart, type EncodeOrder, needsFor } from "./encode-plans.js";
import { assemble, type HaarKind } from "./encoding.js";
import { GrowingPyramid } from "./growing-pyramid.js";
import { PATCH_COST } from "./model-tasks.js";
import { patchBoxesOf } from "./training-sets.js";

export function encodersOf<Coding extends HaarCoding>({
  name,
  headTag,
  encodingOf,
}: HaarKind<Coding>): Pick<PixelPageKind<Coding>, "encode" | "encodeLarge"> {
  return {
    async encode(coding, picture, { effort, maxError }, call): Promise<EncodedFile> {
      const attached = await attachedTo(picture.shape, call, maxError);
      const [before, after] = [await call.reachable(attached.before), await call.reachable(attached.after)];
      const { input } = picture;
      const order: EncodeOrder & Attached = { kind: `wvp.${name}.encode`, coding, effort, input, before, after };
      return picture.run(order, needsFor(coding, coding));
    },

    /** Window by window. The pyramid grows as it goes, and coded tiles leave memory at once. */
    async encodeLarge(coding, picture, { effort, maxError }, keep, call): Promise<Content> {
      const [encoding, grids, attached] = [
        encodingOf(coding, effort),
        gridsOf(coding),
        await attachedTo(picture, call, maxError),
      ];
      const models = await call.subcall(async (own): Promise<Model[]> => {
        const patches = encoding.trainingSets.map((set) => patchBoxesOf(coding, set));
        const { source, boxes: all } = await gather(picture, patches.flat(), own);
        const needs = { cost: PATCH_COST * (1 + all.length), scratchBytes: 2 ** 20 };
        const boxes = patches.map(({ length }) => all.splice(0, length));
        const order = { kind: `wvp.${name}.train`, coding, effort, input: interleaved(source.rasters), boxes };
        return patches.length > 0 ? own.run(order, needs) : [];
      }, IN_BACKGROUND);
      const [pyramid, coded] = [new GrowingPyramid(grids), { tiles: grids.map((): Content[] => []), sampleSum: 0 }];
      /** Without a box, it codes the tiles whose last children came at the same time. */
      const encodePart = async (box: Box | undefined, rasters: Raster[], own: Call): Promise<void> => {
        const work = pyramid.take(box);
        const tiles = work.wanted.flatMap((ofGrid, index) => ofGrid.map((tile) => [index, tile] as const));
        if (tiles.length === 0) return;
        for (const low of work.made) low.bytes = await own.reachable(low.bytes);
        const order = { kind: `wvp.${name}.encodePart`, coding, effort, input: interleaved(rasters), models, ...work };
        const needs = needsFor(coding, box ? sizeOf(box) : { width: 1, height: 1 });
        const { bytes, lengths, sampleSum } = await own.run<CodedPart>(order, needs);
        const kept = await keep(bytes.subarray(0, sum(lengths.slice(0, tiles.length))));
        let offset = 0;
        for (const [part, length] of lengths.entries()) {
          const tile = tiles[part];
          if (tile) at(coded.tiles, tile[0])[tile[1]] = contentWithin(kept, offset, length);
          else
            pyramid.put({
              ...at(work.handedOn, part - tiles.length),
              bytes: copyOf(bytes.subarray(offset, offset + length)),
            });
          offset += length;
        }
        coded.sampleSum = (coded.sampleSum + sampleSum) >>> 0;
      };
      const tileSide = 2 ** gridAt(grids, 0).tileBits;
      await forEachWindow(picture, tileSide, call, async (window, own) => {
        const rows = rowsOfPart(await picture.read(window, own), window, wholeBox(picture), picture);
        for (const box of partsOfWindow(picture, window, tileSide))
          await own.subcall((part) => encodePart(box, [rows], part), IN_BACKGROUND);
      });
      await call.subcall((own) => encodePart(undefined, [], own), IN_BACKGROUND);
      return joinContents(assemble(headTag, encoding, coded, models, attached).parts);
    },
  };
}
