// wvp-lossy.md, section 5: from floats to samples.
import { clamp } from "../basics.js";
import { sampleBits } from "../samples.js";

const { fround } = Math;

const ARRAYS = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  f32: Float32Array,
};

/** `p` and `q` of each channel. */
const TRANSFORMS = {
  1: [
    [1.224745, Math.SQRT1_2],
    [0, -Math.SQRT2],
    [-1.224745, Math.SQRT1_2],
  ],
  2: [
    [0, 1.402],
    [-0.344136, -0.714136],
    [1.772, 0],
  ],
};

function undoColourTransform([a, b, c, ...others], transform) {
  const channels = TRANSFORMS[transform].map(([p, q]) =>
    a.map((first, at) => fround(first + fround(b[at] * fround(p))) + fround(c[at] * fround(q))),
  );
  return [...channels, ...others];
}

function roundToEven(value) {
  const nearest = Math.round(value);
  return nearest - value === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

function toSamples(floats, { least, most }, format, usedBits = sampleBits(format)) {
  const [centre, unit] = [(least + most) / 2, least === most ? 1 : (most - least) / 255];
  const multiple = 2 ** (sampleBits(format) - usedBits);
  const isInFloats = ["u8", "u16"].includes(format.sampleType);
  return Float64Array.from(floats, (float) => {
    const sample = isInFloats ? fround(fround(float * fround(unit)) + fround(centre)) : float * unit + centre;
    return clamp(format.sampleType === "f32" ? sample : roundToEven(sample / multiple) * multiple, least, most);
  });
}

/** Gives the raw pixels of a level. */
export function toPixels({ format, attachments, transform, ranges, lossyPlanes, exactPlanes }, lossy, exact) {
  const { channels, layers, sampleType } = format;
  const floats = lossy.map(({ numbers }) => numbers);
  const planes = [];
  for (const [index, plane] of (transform > 0 ? undoColourTransform(floats, transform) : floats).entries())
    planes[lossyPlanes[index]] = toSamples(plane, ranges[index], format, attachments.usedBits);
  for (const [index, { numbers }] of exact.entries()) planes[exactPlanes[index]] = numbers;

  const area = planes[0].length;
  const samples = new ARRAYS[sampleType](area * channels * layers);
  for (const [plane, numbers] of planes.entries()) {
    const [layer, channel] = [Math.floor(plane / channels), plane % channels];
    const isCapped = attachments.premultiplied && exactPlanes.length > 0 && lossyPlanes.includes(plane);
    const alpha = isCapped && planes[layer * channels + exactPlanes[0]];
    for (let at = 0; at < area; at++)
      samples[(layer * area + at) * channels + channel] = alpha ? Math.min(numbers[at], alpha[at]) : numbers[at];
  }
  return Buffer.from(samples.buffer);
}
