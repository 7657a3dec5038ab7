import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect } from "vitest";

/** Bits per pixel and channels, from the format description. */
export const MODES = {
  bitmap: [1, 1],
  gray8: [8, 1],
  indexed: [8, 1],
  rgb: [24, 3],
  cmyk: [32, 4],
  hsl: [24, 3],
  hsb: [24, 3],
  lab: [24, 3],
  gray16: [16, 1],
  rgb48: [48, 3],
  lab48: [48, 3],
  cmyk64: [64, 4],
  rgba: [32, 4],
  gray32: [32, 1],
  rgb12: [12, 3],
  rgb16: [16, 3],
  graya: [16, 2],
  graya16: [32, 2],
  rgba64: [64, 4],
};
export const LIBPGF_MODES = Object.keys(MODES).slice(0, 16);

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

export const vector = (folder, name) => readFileSync(new URL(`../vectors/${folder}/${name}`, import.meta.url));
export const manifest = (folder) => JSON.parse(vector(folder, "manifest.json"));

export function random(seed) {
  let state = (seed ^ 0x9e3779b9) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** Waves, an edge and grain that grows to the right, so that every form of code is used. Values are 0 to 1. */
export function sceneSamples(width, height, channels, seed, write) {
  const next = random(seed);
  const waves = Float64Array.from({ length: width }, (_, x) => 0.2 * Math.sin(x / 23 + seed));
  const grains = Float64Array.from({ length: width }, (_, x) => 0.06 * (x / width) ** 2);
  for (let y = 0, index = 0; y < height; y++) {
    const swell = Math.cos(y / 31);
    for (let x = 0; x < width; x++) {
      const shade = 0.45 + waves[x] * swell + (2 * x > width + y / 2 ? 0.15 : 0);
      for (let channel = 0; channel < channels; channel++)
        write(index++, shade + 0.04 * channel + grains[x] * (next() - 0.5));
    }
  }
}

export function scene(mode, width, height, seed = 1) {
  const [bits, channels] = MODES[mode];
  const rowBytes = Math.ceil((width * bits) / 8);
  const data = new Uint8Array(rowBytes * height);
  const image = { width, height, mode, data };
  if (bits === 16 * channels) {
    const samples = new Uint16Array(data.buffer);
    sceneSamples(width, height, channels, seed, (index, value) => {
      samples[index] = value * 65535;
    });
  } else if (mode === "gray32") {
    const samples = new Uint32Array(data.buffer);
    sceneSamples(width, height, 1, seed, (index, value) => {
      samples[index] = Math.floor(value * 2 ** 24) * 128;
    });
    image.usedBits = 24;
  } else {
    const isPlain = bits === 8 * channels;
    sceneSamples(isPlain ? width : rowBytes, height, isPlain ? channels : 1, seed, (index, value) => {
      data[index] = value * 255;
    });
  }
  const usedInLastByte = (width * bits) % 8;
  for (let y = 1; usedInLastByte > 0 && y <= height; y++)
    data[y * rowBytes - 1] &= mode === "rgb12" ? 15 : 255 << (8 - usedInLastByte);
  if (mode === "indexed")
    image.palette = Uint8Array.from({ length: 1024 }, (_, at) =>
      at % 4 === 3 ? 0 : ((at >> 2) * (1 + 2 * (at % 4))) & 255,
    );
  return image;
}

/** Crops raw pixels bit by bit. */
export function crop(
  { width, height, mode, data, channels, sampleType, layers = 1 },
  left,
  top,
  cropWidth,
  cropHeight,
) {
  const bits = mode === "generic" ? channels * Number(sampleType.slice(1)) : MODES[mode][0];
  const [pitch, rowBytes] = [width, cropWidth].map((columns) => Math.ceil((columns * bits) / 8));
  const out = new Uint8Array(rowBytes * cropHeight * layers);
  const shift = (bit) => (mode === "bitmap" ? 7 - (bit % 8) : bit % 8);
  for (let row = 0; row < cropHeight * layers; row++) {
    const start = (Math.floor(row / cropHeight) * height + top + (row % cropHeight)) * pitch;
    if (bits % 8 === 0)
      out.set(data.subarray(start + (left * bits) / 8, start + (left * bits) / 8 + rowBytes), row * rowBytes);
    for (let bit = 0; bits % 8 !== 0 && bit < cropWidth * bits; bit++) {
      const from = left * bits + bit;
      out[row * rowBytes + (bit >> 3)] |= ((data[start + (from >> 3)] >> shift(from)) & 1) << shift(bit);
    }
  }
  return out;
}

/** Quick on large arrays, and names the first difference. */
export function expectSameBytes(actual, expected, label = "bytes") {
  if (Buffer.compare(actual, expected) === 0) return;
  const at = expected.findIndex((byte, index) => byte !== actual[index]);
  expect({ label, length: actual.length, at, value: actual[at] }).toEqual({
    label,
    length: expected.length,
    at,
    value: expected[at],
  });
}

export function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  const isClose = [...expected].every((value, index) => Math.abs(actual[index] - value) <= tolerance);
  expect(isClose, `${[...actual].slice(0, 12)} should be within ${tolerance} of ${[...expected].slice(0, 12)}`).toBe(
    true,
  );
}
