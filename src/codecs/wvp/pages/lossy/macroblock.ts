// The subbands of one tile in the workspace, and the taps that predict each from those before it.
// Band `3 * plane + subband` is coded in that turn. One that is all 0 is left out, and so are the taps in it.

import type { Size } from "../../../../core/image/geometry.js";
import { sizeAtLevel } from "../../../../core/image/geometry.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import type { Band, Tap } from "../../entropy/quantised/filters.js";
import {
  BAND_BYTES,
  compileBand,
  Inheritance,
  MAGNITUDE_GAIN,
  SCALE,
  SUM_UNITS,
  VALUE,
} from "../../entropy/quantised/filters.js";
import { StripStack } from "../../entropy/quantised/planes.js";
import { SUBBANDS, subbandSizeOf } from "./coding.js";
import { DEFAULT_FILTERS } from "./default-filters.js";

/** The means of neighbouring magnitudes have five planes: those of the first plane's subbands, and of the current HL and LH. */
const PLANE = { trend: 0, absPredictions: 1, nearMagnitudes: 2, firstBand: 7 } as const;
/** The planes that each band has. */
const [VALUES, MAGNITUDES, REMAINDERS, PLANES_PER_BAND] = [0, 1, 2, 3];
const [HL, LH] = [0, 1];
const FAMILY_PLANES = 3;

export class Macroblock {
  readonly stack: StripStack;
  readonly base: Address;
  /** For each subband. */
  readonly sizes: Size[];
  readonly grids: Address[];
  /** For each band. */
  readonly isCoded: boolean[];
  readonly inheritance: Inheritance = new Inheritance([...DEFAULT_FILTERS]);
  private readonly compiled: Address;
  /** The band whose means each of their planes has. */
  private readonly averaged: number[] = [];

  constructor(
    readonly workspace: Workspace,
    tile: Size,
    readonly steps: readonly number[],
  ) {
    this.stack = new StripStack(sizeAtLevel(tile, 1));
    this.base = workspace.allocate((PLANE.firstBand + PLANES_PER_BAND * steps.length) * this.stack.planeBytes);
    this.sizes = range(0, SUBBANDS).map((subband) => subbandSizeOf(tile, subband));
    this.grids = this.sizes.map((size) => this.stack.gridIn(workspace, this.base, size));
    this.isCoded = steps.map(() => false);
    this.compiled = workspace.allocate(BAND_BYTES);
    workspace.bytes.fill(0, this.base, this.base + this.stack.at(PLANE.trend, -2, 1));
  }

  /** Both are offsets from `base`. */
  valuesOf(band: number): number {
    return this.offsetOf(band, VALUES);
  }

  remaindersOf(band: number): number {
    return this.offsetOf(band, REMAINDERS);
  }

  isEmpty(band: number): boolean {
    const { width, height } = at(this.sizes, band % SUBBANDS);
    return width * height === 0;
  }

  /** It needs only to be known which bands before it are coded. */
  describe(band: number): Band {
    const [{ stack }, subband, plane] = [this, band % SUBBANDS, Math.floor(band / SUBBANDS)];
    const tapIn = (other: number | false, gain: number, offset: (other: number) => number): Tap | undefined =>
      other !== false && (other === band || this.isCoded[other])
        ? { offset: offset(other), gain: (gain * at(this.steps, other)) / at(this.steps, band) }
        : undefined;
    const value = (other: number | false, dx: number = 0, dy: number = 0): Tap | undefined =>
      tapIn(other, at(SUM_UNITS, VALUE), (own) => this.offsetOf(own, VALUES, dx, dy));
    const magnitude = (other: number | false, dx: number = 0, dy: number = 0): Tap | undefined =>
      tapIn(other, MAGNITUDE_GAIN, (own) => this.offsetOf(own, MAGNITUDES, dx, dy));
    const near = (other: number | false): Tap | undefined =>
      tapIn(other, MAGNITUDE_GAIN, (own) => stack.at(PLANE.nearMagnitudes + nearPlaceOf(own)));
    const [hl, lh, inFirstPlane] = nearSourcesOf(band);
    const [previous, earlier] = [plane > 0 && band - SUBBANDS, plane > 1 && band - 2 * SUBBANDS];
    const [trend, absPredictions] = [stack.at(PLANE.trend), stack.at(PLANE.absPredictions)];
    // The taps to the left come last, since they have only just been decoded.
    const valueTaps = [
      ...[value(previous), value(earlier)],
      ...[value(band, 0, -2), value(band, 0, -1), value(band, -2), value(band, -1)],
    ];
    const scaleTaps = [
      { gain: at(SUM_UNITS, SCALE) / 16 },
      ...[-1, 0, 1].map((dx) => magnitude(band, dx, -1)),
      { offset: trend, gain: MAGNITUDE_GAIN },
      ...[
        magnitude(hl),
        near(hl),
        magnitude(lh),
        near(lh),
        near(inFirstPlane),
        magnitude(previous),
        magnitude(earlier),
      ],
      ...[magnitude(band, -2), magnitude(band, -1), { offset: absPredictions, gain: MAGNITUDE_GAIN }],
    ];
    return {
      family: SUBBANDS * Math.min(plane, FAMILY_PLANES - 1) + subband,
      planes: [this.valuesOf(band), this.offsetOf(band, MAGNITUDES), trend, absPredictions],
      filters: [valueTaps, scaleTaps],
    };
  }

  /** Makes what the band's taps read. */
  prepare(band: number): void {
    const { workspace, base, stack } = this;
    for (const kind of [VALUES, MAGNITUDES])
      stack.clearAround(workspace, base, planeOf(band, kind), at(this.sizes, band % SUBBANDS).height);
    for (const source of nearSourcesOf(band)) {
      if (source === false || !this.isCoded[source] || this.averaged[nearPlaceOf(source)] === source) continue;
      const means = stack.at(PLANE.nearMagnitudes + nearPlaceOf(source));
      workspace
        .kernels(2)
        .averageNeighbours(at(this.grids, source % SUBBANDS), this.offsetOf(source, MAGNITUDES), means);
      this.averaged[nearPlaceOf(source)] = source;
    }
  }

  /** With its family's present filters. The result lasts until the next one. */
  compile(band: Band): Address {
    compileBand(new Int32Array(this.workspace.bytes.buffer, this.compiled, BAND_BYTES / 4), 0, band, this.inheritance);
    return this.compiled;
  }

  private offsetOf(band: number, kind: number, dx: number = 0, dy: number = 0): number {
    return this.stack.at(planeOf(band, kind), dx, dy);
  }
}

function planeOf(band: number, kind: number): number {
  return PLANE.firstBand + PLANES_PER_BAND * band + kind;
}

function nearPlaceOf(band: number): number {
  return band < SUBBANDS ? band : SUBBANDS + (band % SUBBANDS);
}

/** The HL and LH of its plane, and its subband in the first plane, where those come before it. */
function nearSourcesOf(band: number): [number | false, number | false, number | false] {
  const subband = band % SUBBANDS;
  return [subband > HL && band - subband + HL, subband > LH && band - subband + LH, band >= SUBBANDS && subband];
}
