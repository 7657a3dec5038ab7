// Codes a picture that is read window by window. The pyramid grows as it goes, and coded tiles leave memory at once.

import { copyOf } from "../../../core/bytes/bytes.js";
import type { Content, Keep } from "../../../core/bytes/content.js";
import { contentWithin, joinContents, memoryContent } from "../../../core/bytes/content.js";
import type { Box } from "../../../core/image/geometry.js";
import { sizeOf, wholeBox } from "../../../core/image/geometry.js";
import type { LargePicture } from "../../../core/image/large-picture.js";
import { forEachWindow, gather, partsOfWindow, rowsOfPart } from "../../../core/image/large-picture.js";
import type { Raster } from "../../../core/image/raster.js";
import { at, sum } from "../../../core/lists.js";
import type { Call } from "../../../core/work/call.js";
import type { Model } from "../model.js";
import type { SettledWvpOptions } from "../options.js";
import type { Coding } from "../page.js";
import { samplesOfPage, tiersOf } from "../page.js";
import type { PixelInput } from "../pixels.js";
import { effortFor } from "../training/efforts.js";
import type { Lesson } from "../training/lessons.js";
import { lessonsFor, patchBoxesOf } from "../training/lessons.js";
import { assemble, frameOf } from "./assembly.js";
import type { Subject } from "./choice.js";
import { codingOf, examine } from "./choice.js";
import { encodeWvp, MOST_SAMPLES_CODED_TWICE, needsFor, surveyNeedsFor, tryBothWays } from "./encode.js";
import type { Glance } from "./glance.js";
import { glanceAt, glanceBoxesOf } from "./glance.js";
import { GrowingPyramid } from "./growing-pyramid.js";
import { PATCH_COST } from "./model-tasks.js";
import { mosaicBoxesOf, mosaicOf } from "./mosaic.js";
import { numberingOf, type SurveyResult, type Tally } from "./numbering.js";
import type { CodedPart, LearnOrder, PartOrder } from "./plan.js";
import { joinTallies, type TallyOrder } from "./survey.js";

function inputOf(rasters: Raster[]): PixelInput {
  return { rasters, isPlanar: false, isBgr: false };
}

function subjectOf(picture: LargePicture, call: Call): Subject {
  return {
    shape: picture,
    async glance(): Promise<Glance> {
      const { source, boxes } = await gather(picture, glanceBoxesOf(picture), call);
      return glanceAt(source, boxes);
    },
    async survey(coding, sampleStep): Promise<SurveyResult> {
      const tallies: Tally[] = [];
      await forEachWindow(picture, 2 ** coding.tileBits, call, async (box, own) => {
        const input = inputOf([await picture.read(box, own)]);
        const order: TallyOrder = { kind: "wvp.tally", coding: { ...coding, ...sizeOf(box) }, input };
        const tally = await own.run<Tally>(order, surveyNeedsFor(samplesOfPage(sizeOf(box), picture)));
        tallies.push([...tallies.splice(0), tally].reduce(joinTallies));
      });
      return numberingOf(at(tallies, 0), coding, sampleStep);
    },
  };
}

async function chooseCoding(picture: LargePicture, call: Call): Promise<Coding> {
  const subject = subjectOf(picture, call);
  const { coding, mayBeSparse } = await examine(subject);
  if (coding) return coding;
  const { source, boxes } = await gather(picture, mosaicBoxesOf(picture), call);
  const { isDirect } = await tryBothWays(mosaicOf(source, boxes), 1, mayBeSparse, call);
  return codingOf(subject, isDirect, mayBeSparse);
}

async function train(
  picture: LargePicture,
  coding: Coding,
  lessons: Lesson[],
  effort: number,
  call: Call,
): Promise<Model[]> {
  const patches = lessons.map((lesson) => patchBoxesOf(coding, lesson));
  const gathered = await gather(picture, patches.flat(), call);
  const cost = PATCH_COST * (1 + gathered.boxes.length);
  const boxes = patches.map(({ length }) => gathered.boxes.splice(0, length));
  const order: LearnOrder = { kind: "wvp.learn", coding, effort, input: inputOf(gathered.source.rasters), boxes };
  return lessons.length > 0 ? call.run(order, { cost, scratchBytes: 2 ** 20 }) : [];
}

class PartEncoder {
  readonly tiles: Content[][];
  sampleSum: number = 0;
  private readonly pyramid: GrowingPyramid;

  constructor(
    private readonly common: Pick<PartOrder, "coding" | "lessons" | "models">,
    private readonly keep: Keep,
  ) {
    const tiers = tiersOf(common.coding);
    this.pyramid = new GrowingPyramid(tiers);
    this.tiles = tiers.map(() => []);
  }

  /** Without a box, it codes the tiles whose last children came at the same time. */
  async encode(box: Box | undefined, rasters: Raster[], call: Call): Promise<void> {
    const { wanted, made, handedOn } = this.pyramid.take(box);
    const names = wanted.flatMap((tiles, tier) => tiles.map((tile) => ({ tier, tile })));
    if (names.length === 0) return;
    for (const quarter of made) quarter.kept = await call.reachable(quarter.kept);
    const order: PartOrder = {
      kind: "wvp.encodePart",
      ...this.common,
      input: inputOf(rasters),
      wanted,
      made,
      handedOn,
    };
    const needs = needsFor(order.coding, box ? sizeOf(box) : { width: 1, height: 1 });
    const { bytes, lengths, sampleSum } = await call.run<CodedPart>(order, needs);
    const coded = await this.keep(bytes.subarray(0, sum(lengths.slice(0, names.length))));
    let offset = 0;
    for (const [index, { tier, tile }] of [...names, ...handedOn].entries()) {
      const length = at(lengths, index);
      if (index < names.length) at(this.tiles, tier)[tile] = contentWithin(coded, offset, length);
      else this.pyramid.put({ tier, tile, kept: copyOf(bytes.subarray(offset, offset + length)) });
      offset += length;
    }
    this.sampleSum = (this.sampleSum + sampleSum) >>> 0;
  }
}

export async function encodeLargeWvp(
  picture: LargePicture,
  options: SettledWvpOptions,
  keep: Keep,
  call: Call,
): Promise<Content> {
  const whole = wholeBox(picture);
  if (samplesOfPage(picture, picture) <= MOST_SAMPLES_CODED_TWICE)
    return memoryContent((await encodeWvp((await gather(picture, [whole], call)).source, options, call)).bytes);
  const coding = await call.apart((own) => chooseCoding(picture, own));
  const frame = await frameOf(picture, coding, call.host);
  const lessons = lessonsFor(coding, effortFor(options.effort, coding));
  const models = await call.apart((own) => train(picture, coding, lessons, options.effort, own));
  const encoder = new PartEncoder({ coding, lessons, models }, keep);
  const tileSide = 2 ** (coding.directTileBits ?? coding.tileBits);
  await forEachWindow(picture, tileSide, call, async (window, own) => {
    const rows = rowsOfPart(await picture.read(window, own), window, whole, picture);
    for (const box of partsOfWindow(picture, window, tileSide))
      await own.apart((part) => encoder.encode(box, [rows], part));
  });
  await call.apart((own) => encoder.encode(undefined, [], own));
  return joinContents(assemble(frame, encoder.tiles, models, encoder.sampleSum).parts);
}
