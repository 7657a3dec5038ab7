// The sample picture: a sunset over rippled water, drawn from formulas.

import { sharpOf } from "../pictures/sharp.js";

type Colour = readonly [red: number, green: number, blue: number];

const [WIDTH, HEIGHT] = [960, 640];
const HORIZON = 0.56;
/** Every photo has some. Without it this would be a drawing, which PNG suits better. */
const GRAIN = 3;
const SUN = { x: 0.98, y: 0.43, radius: 0.062 };

function mix(from: Colour, to: Colour, amount: number): Colour {
  const share = Math.max(0, Math.min(1, amount));
  return [
    from[0] + (to[0] - from[0]) * share,
    from[1] + (to[1] - from[1]) * share,
    from[2] + (to[2] - from[2]) * share,
  ];
}

/** Waves of rising frequency and falling strength, which look like terrain or cloud. */
function ripples(x: number, y: number, octaves: number): number {
  let total = 0;
  for (let octave = 0, frequency = 1; octave < octaves; octave++, frequency *= 1.93) {
    total +=
      Math.sin(
        frequency * (x + (0.6 * Math.sin(y * frequency * 0.7 + 2 * octave)) / frequency) +
          y * frequency * Math.cos(2.4 * octave) +
          5 * octave,
      ) /
      frequency ** 0.85;
  }
  return total;
}

/** `x` and `y` are in picture heights. */
function aboveWater(x: number, y: number): Colour {
  const fromSun = Math.hypot(x - SUN.x, y - SUN.y);
  let colour = mix(mix([24, 48, 112], [214, 110, 140], y / 0.36), [255, 190, 110], (y - 0.3) / 0.24);
  colour = mix(colour, [255, 206, 184], (ripples(3 * x, 26 * y, 6) - 0.75) * 0.5 * (1 - y / HORIZON));
  colour = mix(mix(colour, [255, 226, 150], Math.exp(-8 * fromSun)), [255, 250, 228], (SUN.radius - fromSun) * HEIGHT);
  for (const [ridge, shade] of (
    [
      [134, 86, 132],
      [78, 56, 106],
      [36, 34, 70],
    ] as const
  ).entries()) {
    const height =
      (0.17 - 0.045 * ridge + 0.03 * ripples(5 * x + 3 * ridge, ridge, 8)) *
      Math.min(1, Math.abs(x - SUN.x) * (1.7 - 0.3 * ridge));
    colour = mix(colour, shade, (y - HORIZON + height) * HEIGHT);
  }
  return colour;
}

function colourAt(x: number, y: number): Colour {
  if (y < HORIZON) return aboveWater(x, y);
  const depth = y - HORIZON;
  const distance = 1 / (depth + 0.06);
  const slope = ripples((x - 0.75) * distance * 1.6, distance * 13, 5);
  const mirrored = aboveWater(x + 0.04 * depth * slope, Math.min(HORIZON, HORIZON - depth * (1 + 0.3 * slope)));
  return mix(mirrored, [8, 52, 84], 0.2 + depth + 0.05 * slope);
}

export async function buildSample(): Promise<Uint8Array> {
  const pixels = new Uint8ClampedArray(WIDTH * HEIGHT * 3);
  for (let pixel = 0, random = 1; pixel < WIDTH * HEIGHT; pixel++) {
    random = (random * 48271) % (2 ** 31 - 1);
    const grain = Math.round(GRAIN * (random / 2 ** 30 - 1));
    const colour = colourAt((pixel % WIDTH) / HEIGHT, Math.floor(pixel / WIDTH) / HEIGHT);
    pixels.set(
      colour.map((sample) => sample + grain),
      3 * pixel,
    );
  }
  return sharpOf(new Uint8Array(pixels.buffer), { raw: { width: WIDTH, height: HEIGHT, channels: 3 } })
    .png({ adaptiveFiltering: true })
    .toBuffer();
}
