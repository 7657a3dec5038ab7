// Where each coefficient lies in the stream, from the header alone.
//
// A position counts values, and its macroblock is `floor(position / BLOCK_VALUES)`. To keep that true of
// tiled files, every tile starts a new macroblock and all tiles of a section get equally many numbers,
// of which small tiles leave some unused.

import { WavepoolError } from "../../core/errors.js";
import { type Size, sizeAtLevel } from "../../core/image/geometry.js";
import { at, lastAtOrBefore, sum } from "../../core/lists.js";
import { FLAG, type Header } from "./header.js";
import { laneBytesOf, MODE_RULES } from "./modes.js";

export const BLOCK_VALUES = 16384;
export const MAX_TILES: number = 2 ** 21;
const LAST_WHOLE_QUALITY = 3;

/** The facts that a layout follows from, as plain data. */
export interface Geometry extends Size {
  steps: number;
  channels: number;
  /** Channels after the first are at half size. */
  isHalved: boolean;
  isTiled: boolean;
  isWoven: boolean;
  /** The quantiser's `q`. */
  coarseness: number;
  laneBytes: number;
}

export function geometryOf({ width, height, steps, quality, mode, flags }: Omit<Header, "levelLengths">): Geometry {
  const isHalved = quality > LAST_WHOLE_QUALITY && MODE_RULES[mode].halves;
  const isTiled = (flags & FLAG.tiled) !== 0 && steps > 0;
  const isWoven = (flags & FLAG.version5) === 0 && !isTiled;
  const channels = MODE_RULES[mode].order.length;
  const coarseness = isHalved ? quality - 1 : quality;
  return { width, height, steps, channels, isHalved, isTiled, isWoven, coarseness, laneBytes: laneBytesOf(mode) };
}

export function checkTileCount({ isTiled, channels, steps }: Geometry): void {
  if (isTiled && (channels * 4 ** steps) / 3 > MAX_TILES) {
    throw new WavepoolError(
      "too_large",
      `A tiled file with ${steps} levels has over ${MAX_TILES} tiles, which is the limit. Use fewer levels.`,
    );
  }
}

/** Cuts a side into `parts`, a power of two, by halving; the first half gets the odd sample. */
function cutSide(length: number, parts: number): Int32Array {
  const cuts = new Int32Array(parts + 1);
  cuts[parts] = length;
  for (let span = parts; span > 1; span /= 2) {
    for (let first = 0; first < parts; first += span)
      cuts[first + span / 2] = Math.ceil((at(cuts, first) + at(cuts, first + span)) / 2);
  }
  return cuts;
}

export class Band implements Size {
  private cuts: { columns: Int32Array; rows: Int32Array } | undefined;

  constructor(
    readonly width: number,
    readonly height: number,
    private readonly tilesPerSide: number,
    /** The quantiser's `k`; 0 or less leaves values as they are. */
    readonly shift: number,
  ) {}

  get tileCuts(): { columns: Int32Array; rows: Int32Array } {
    this.cuts ??= { columns: cutSide(this.width, this.tilesPerSide), rows: cutSide(this.height, this.tilesPerSide) };
    return this.cuts;
  }

  get largestTile(): number {
    return Math.ceil(this.width / this.tilesPerSide) * Math.ceil(this.height / this.tilesPerSide);
  }
}

/** One channel's share of one step: either its last LL band, or HL, LH and HH. */
export interface Section {
  step: number;
  bands: Band[];
  tilesPerSide: number;
  start: number;
  /** Positions from one tile to the next. */
  tileStride: number;
  end: number;
}

export class Layout {
  /** In stream order. */
  readonly sections: Section[] = [];
  private readonly bases: Section[] = [];
  private readonly details: Section[] = [];

  constructor(readonly geometry: Geometry) {
    const { steps, channels, coarseness, isTiled } = geometry;
    checkTileCount(geometry);
    for (let step = steps; step >= Math.min(1, steps); step--) {
      for (let channel = 0; channel < channels; channel++) {
        const low = this.planeSize(channel, step);
        if (step === steps)
          this.bases[channel] = this.addSection(step, 1, [
            new Band(low.width, low.height, 1, step && coarseness - step - 1),
          ]);
        if (step === 0) continue;
        const whole = this.planeSize(channel, step - 1);
        const tiles = isTiled ? 2 ** (steps - step) : 1;
        this.details[step * channels + channel] = this.addSection(step, tiles, [
          new Band(whole.width - low.width, low.height, tiles, coarseness - step),
          new Band(low.width, whole.height - low.height, tiles, coarseness - step),
          new Band(whole.width - low.width, whole.height - low.height, tiles, coarseness - step + 1),
        ]);
      }
    }
  }

  get end(): number {
    return this.sections.at(-1)?.end ?? 0;
  }

  isHalved(channel: number): boolean {
    return this.geometry.isHalved && channel > 0;
  }

  /** The size of a channel after `step` steps. */
  planeSize(channel: number, step: number): Size {
    return sizeAtLevel(this.geometry, step + (this.isHalved(channel) ? 1 : 0));
  }

  base(channel: number): Section {
    return at(this.bases, channel);
  }

  detail(channel: number, step: number): Section {
    return at(this.details, step * this.geometry.channels + channel);
  }

  /** How many macroblock numbers a stored level needs. */
  blocksForLevel(level: number): number {
    const end = this.geometry.steps === 0 ? this.end : this.detail(this.geometry.channels - 1, level + 1).end;
    return Math.ceil(end / BLOCK_VALUES);
  }

  /** The section of a macroblock's first value. */
  sectionOfBlock(block: number): Section {
    const { sections } = this;
    return at(
      sections,
      lastAtOrBefore(sections.length, (index) => at(sections, index).start, block * BLOCK_VALUES),
    );
  }

  private addSection(step: number, tilesPerSide: number, bands: Band[]): Section {
    const values = sum(bands.map((band) => band.largestTile));
    const tileStride = this.geometry.isTiled ? Math.ceil(values / BLOCK_VALUES) * BLOCK_VALUES : values;
    const end = this.end + tileStride * tilesPerSide ** 2;
    const section = { step, bands, tilesPerSide, start: this.end, tileStride, end };
    this.sections.push(section);
    return section;
  }
}
