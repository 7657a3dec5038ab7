// What the band coder sees of a macroblock. A band is one frequency of one component, with a sample for each block.

import type { Size } from "../../../../core/image/geometry.js";
import { at, range } from "../../../../core/lists.js";
import type { DctComponent, DctFrame, SamplingFactors } from "../../../../jpeg/dct-frame.js";
import { ZIGZAG } from "../../../../jpeg/zigzag.js";
import { type Band, MAGNITUDE_GAIN, SUM_UNITS, type Tap, type Taps } from "../../entropy/quantised/filters.js";
import { PlaneStack } from "../../entropy/quantised/planes.js";
import * as PLANE from "./plane-numbers.js";

/** What a dequantised magnitude of 1 in every band comes to. */
const ACTIVITY_UNIT = 20;
const [VALUE_GAIN, SCALE_GAIN] = SUM_UNITS as [number, number];
const DC_BIAS_GAIN = 16 * SCALE_GAIN;

export interface Frequency {
  u: number;
  v: number;
  /** The first level that needs it, which is the last that stores it. */
  level: number;
}

export function planeOf(u: number, v: number): number {
  return ZIGZAG_PLACES[8 * v + u] as number;
}

/** For each coefficient, row by row, its plane. */
export const ZIGZAG_PLACES: readonly number[] = range(0, 64).map((index) => ZIGZAG.indexOf(index));

/** In the order of coding: by level, then by u + v, then by u. */
export const FREQUENCIES: readonly Frequency[] = range(0, 64)
  .map((index) => ({ u: index & 7, v: index >> 3, level: Math.clz32((index & 7) | (index >> 3)) - 29 }))
  .sort((a, b) => b.level - a.level || a.u + a.v - b.u - b.v || a.u - b.u);

export interface ComponentPlanes extends DctComponent {
  planes: PlaneStack;
  /** The component before it, if that is sampled alike. */
  previous?: ComponentPlanes;
  /** Set if one or two blocks of the first component lie under each block, in each direction. `planes` has what was gathered of them. */
  luma?: SamplingFactors & { planes: PlaneStack; steps: readonly number[] };
}

/** For macroblocks of up to this many MCUs. */
export function layOutPlanes({ components }: DctFrame, mcus: Size): ComponentPlanes[] {
  const laidOut: ComponentPlanes[] = [];
  const first = at(components, 0);
  for (const component of components) {
    const before = laidOut.at(-1);
    const size = { width: mcus.width * component.across, height: mcus.height * component.down };
    const planes = new PlaneStack(before?.planes.end ?? 0, size, PLANE.COUNT);
    const previous = before?.across === component.across && before.down === component.down ? before : undefined;
    const under = { across: first.across / component.across, down: first.down / component.down };
    const hasLuma = before && Object.values(under).every((blocks) => blocks === 1 || blocks === 2);
    const luma = previous?.luma ?? (hasLuma ? { planes, steps: first.steps, ...under } : undefined);
    laidOut.push({ planes, previous, luma, ...component });
  }
  return laidOut;
}

function tapOf(
  planes: PlaneStack | undefined | false,
  plane: number,
  gain: number,
  dx: number = 0,
  dy: number = 0,
): Tap | undefined {
  return planes ? { offset: planes.at(plane, dx, dy), gain } : undefined;
}

/** The frequency of the first component that is about the same in the picture. */
function lumaPlaneOf({ u, v }: Frequency, { across, down }: SamplingFactors): number {
  return planeOf(Math.floor(u / across), Math.floor(v / down));
}

function valueTapsOf({ planes, steps, previous, luma }: ComponentPlanes, frequency: Frequency): Taps {
  const { u, v } = frequency;
  if (u + v > PLANE.MAX_PREDICTED_SUM) return [];
  const own = planeOf(u, v);
  const gainFor = (step: number): number => (VALUE_GAIN * step) / at(steps, own);
  const lumaGain = luma ? gainFor(at(luma.steps, lumaPlaneOf(frequency, luma))) / (luma.across * luma.down) : 0;
  const previousGain = previous ? gainFor(at(previous.steps, own)) : 0;
  if (own === 0) {
    const differences = PLANE.DC_DIFFERENCES;
    return [
      ...[-1, 0, 1].map((dx) => tapOf(planes, differences, VALUE_GAIN, dx, -1)),
      tapOf(planes, differences, VALUE_GAIN, 0, -2),
      ...[0, -1].flatMap((dy) => [
        tapOf(luma?.planes, PLANE.LUMA_VALUES, lumaGain, 0, dy),
        tapOf(previous?.planes, differences, previousGain, 0, dy),
      ]),
    ];
  }
  const edgeGain = gainFor(1) / PLANE.EDGE_UNIT;
  const earlier = (plane: number | false): Tap | undefined =>
    plane === false ? undefined : tapOf(planes, plane, gainFor(at(steps, plane)));
  return [
    tapOf(u > 0 && planes, PLANE.RIGHT_STEPS + v, u % 2 === 1 ? edgeGain : -edgeGain),
    tapOf(u > 0 && planes, PLANE.RIGHT_STEPS + v, edgeGain, -1),
    tapOf(v > 0 && planes, PLANE.LOWER_STEPS + u, v % 2 === 1 ? edgeGain : -edgeGain),
    tapOf(v > 0 && planes, PLANE.LOWER_STEPS + u, edgeGain, 0, -1),
    earlier(u > 1 && own !== planeOf(2, 0) && planeOf(u - 2, v)),
    earlier(v > 1 && own !== planeOf(0, 2) && planeOf(u, v - 2)),
    tapOf(planes, own, VALUE_GAIN, 0, -1),
    tapOf(luma?.planes, PLANE.LUMA_VALUES, lumaGain),
    tapOf(previous?.planes, own, previousGain),
  ];
}

function scaleTapsOf({ planes, steps, previous, luma }: ComponentPlanes, { u, v }: Frequency): Taps {
  const step = at(steps, planeOf(u, v));
  const activityGain = SCALE_GAIN / ACTIVITY_UNIT / step;
  const [magnitudes, isAc] = [PLANE.MAGNITUDES + u - v, u + v > 0];
  const ofEarlier = (first: number): Taps => [
    u > 0 ? tapOf(planes, first + u - v - 1, (MAGNITUDE_GAIN * at(steps, planeOf(u - 1, v))) / step) : undefined,
    v > 0 ? tapOf(planes, first + u - v + 1, (MAGNITUDE_GAIN * at(steps, planeOf(u, v - 1))) / step) : undefined,
  ];
  return [
    { gain: isAc ? SCALE_GAIN : DC_BIAS_GAIN },
    tapOf(planes, magnitudes, MAGNITUDE_GAIN, 0, -1),
    tapOf(planes, PLANE.TREND, MAGNITUDE_GAIN),
    tapOf(u + v <= PLANE.MAX_PREDICTED_SUM && planes, PLANE.ABS_PREDICTIONS, MAGNITUDE_GAIN),
    ...ofEarlier(PLANE.MAGNITUDES),
    ...ofEarlier(PLANE.NEAR_MAGNITUDES),
    tapOf(isAc && planes, PLANE.ACTIVITY, activityGain),
    tapOf(isAc && planes, PLANE.NEAR_ACTIVITY, activityGain),
    tapOf(luma?.planes, PLANE.LUMA_ACTIVITY, activityGain),
    ...[PLANE.MAGNITUDES, PLANE.NEAR_MAGNITUDES].map(
      (first) =>
        previous && tapOf(previous.planes, first + u - v, (MAGNITUDE_GAIN * at(previous.steps, planeOf(u, v))) / step),
    ),
  ];
}

/** For each frequency, the band of each component. */
export function bandsOf(components: readonly ComponentPlanes[]): Band[] {
  return FREQUENCIES.flatMap((frequency) =>
    components.map((component, index): Band => {
      const [{ u, v }, { planes }] = [frequency, component];
      const isDc = u + v === 0;
      const values = planes.at(isDc ? PLANE.DC_DIFFERENCES : planeOf(u, v));
      return {
        family: 2 * Math.min(index, 1) + Number(isDc),
        planes: [values, planes.at(PLANE.MAGNITUDES + u - v), planes.at(PLANE.TREND), planes.at(PLANE.ABS_PREDICTIONS)],
        filters: [valueTapsOf(component, frequency), scaleTapsOf(component, frequency)],
      };
    }),
  );
}
