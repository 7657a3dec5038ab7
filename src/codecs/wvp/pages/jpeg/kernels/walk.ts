// The walk through a macroblock's bands that encoding, decoding and training share. Bands go by frequency, and then by component.

import { BandCoder } from "../../../entropy/bands/kernels/band-coder";
import { BAND_BYTES, Band, decodeBand, encodeBand } from "../../../entropy/quantised/kernels/band";
import { addLeftNeighbours, subtractLeftNeighbours } from "../../../entropy/quantised/kernels/differences";
import { Grid } from "../../../entropy/quantised/kernels/grid";
import * as PLANE from "../plane-numbers";
import { addEdgeSteps, followActivity, gatherLuma, gatherLumaActivity } from "./features";

@unmanaged
class Component {
  grid: Grid;
  /** As offsets: where its first plane starts, and that plane's first sample. */
  start: usize;
  origin: usize;
  planeBytes: usize;
  /** An i32 for each of the first 64 planes. */
  steps: usize;
  /** The blocks of the first component under each of its own, if it gathers them. Otherwise 0. */
  lumaAcross: i32;
  lumaDown: i32;

  @inline
  at(plane: i32): usize {
    return this.origin + <usize>plane * this.planeBytes;
  }

  clear(plane: i32): void {
    memory.fill(this.grid.base + this.start + <usize>plane * this.planeBytes, 0, this.planeBytes);
  }
}

/** ../macroblock.ts fills it in. The components follow it. */
@unmanaged
class Macroblock {
  componentCount: usize;
  /** A byte for each frequency in the order of coding, which is 8v + u. Then the plane of each such byte. */
  frequencies: usize;

  @inline
  componentOf(band: usize): Component {
    const first = changetype<usize>(this) + offsetof<Macroblock>();
    return changetype<Component>(first + (band % this.componentCount) * offsetof<Component>());
  }

  @inline
  frequencyOf(band: usize): i32 {
    return load<u8>(this.frequencies + band / this.componentCount);
  }

  @inline
  planeOf(u: i32, v: i32): i32 {
    return load<u8>(this.frequencies + <usize>(8 * v + u), 64);
  }
}

function clearMagnitudes(component: Component, u: i32, v: i32): void {
  component.clear(PLANE.MAGNITUDES + u - v);
  component.clear(PLANE.NEAR_MAGNITUDES + u - v);
}

/** A cosine over two blocks is, in the second, the same as in the first or its negative. */
function signInSecondBlock(frequency: i32): i32 {
  return ((frequency >> 1) ^ frequency) & 1 ? -1 : 1;
}

/** Makes the planes that a band's taps read. */
export function prepareBand(macroblock: Macroblock, band: usize): void {
  const component = macroblock.componentOf(band);
  const u = macroblock.frequencyOf(band) & 7;
  const v = macroblock.frequencyOf(band) >> 3;
  if (u === 0 || v === 0) clearMagnitudes(component, u, v);
  if (u === 0) component.clear(PLANE.RIGHT_STEPS + v);
  if (v === 0) component.clear(PLANE.LOWER_STEPS + u);
  if (component.lumaAcross === 0) return;
  const grid = component.grid;
  const luma = macroblock.componentOf(0);
  gatherLumaActivity(grid, luma.grid, luma.at(PLANE.ACTIVITY), component.at(PLANE.LUMA_ACTIVITY));
  if (u + v > PLANE.MAX_PREDICTED_SUM) return;
  const source = luma.at(macroblock.planeOf(u / component.lumaAcross, v / component.lumaDown));
  const gathered = component.at(u + v === 0 ? PLANE.LUMA_DC : PLANE.LUMA_VALUES);
  gatherLuma(grid, luma.grid, source, gathered, signInSecondBlock(u), signInSecondBlock(v));
  if (u + v === 0) subtractLeftNeighbours(grid, gathered, component.at(PLANE.LUMA_VALUES));
}

/** At a block's far edge, an odd cosine is negative. The constant one is smaller by the root of 2. */
function addStepsAlong(frequency: i32, step: i32, grid: Grid, values: usize, steps: usize, isDownward: bool): void {
  const gain = frequency === 0 ? (181 * step + 32) >> 6 : PLANE.EDGE_UNIT * step;
  addEdgeSteps(grid, values, steps, isDownward, frequency & 1 ? -gain : gain, gain);
}

/** Adds what a band tells to the planes of later ones. `isCoded` says whether any of its rows was. */
export function absorbBand(macroblock: Macroblock, band: usize, isCoded: bool): void {
  const component = macroblock.componentOf(band);
  const u = macroblock.frequencyOf(band) & 7;
  const v = macroblock.frequencyOf(band) >> 3;
  if (!isCoded) {
    clearMagnitudes(component, u, v);
    return;
  }
  const grid = component.grid;
  const values = component.at(macroblock.planeOf(u, v));
  const step = load<i32>(component.steps + 4 * <usize>macroblock.planeOf(u, v));
  if (u + v === 0) addLeftNeighbours(grid, component.at(PLANE.DC_DIFFERENCES), values);
  const magnitudes = component.at(PLANE.MAGNITUDES + u - v);
  const near = component.at(PLANE.NEAR_MAGNITUDES + u - v);
  followActivity(grid, magnitudes, near, component.at(PLANE.ACTIVITY), component.at(PLANE.NEAR_ACTIVITY), step);
  if (u + v >= PLANE.MAX_PREDICTED_SUM) return;
  addStepsAlong(u, step, grid, values, component.at(PLANE.RIGHT_STEPS + v), false);
  addStepsAlong(v, step, grid, values, component.at(PLANE.LOWER_STEPS + u), true);
}

/** `model` has the compiled filters of all bands. */
export function encodeJpegBands(macroblock: Macroblock, coder: BandCoder, model: usize, band: usize, end: usize): void {
  for (; band < end; band++) {
    prepareBand(macroblock, band);
    const filters = changetype<Band>(model + band * BAND_BYTES);
    absorbBand(macroblock, band, encodeBand(coder, macroblock.componentOf(band).grid, filters));
  }
}

/** Returns false as soon as a band is damaged. */
export function decodeJpegBands(macroblock: Macroblock, coder: BandCoder, model: usize, band: usize, end: usize): bool {
  for (; band < end; band++) {
    const component = macroblock.componentOf(band);
    const u = macroblock.frequencyOf(band) & 7;
    const v = macroblock.frequencyOf(band) >> 3;
    const needsBorder = u + v <= PLANE.MAX_PREDICTED_SUM;
    if (needsBorder) component.clear(macroblock.planeOf(u, v));
    prepareBand(macroblock, band);
    const result = decodeBand(coder, component.grid, changetype<Band>(model + band * BAND_BYTES));
    if (result < 0) return false;
    if (result === 0 && !needsBorder) component.clear(macroblock.planeOf(u, v));
    absorbBand(macroblock, band, result === 1);
  }
  return true;
}
