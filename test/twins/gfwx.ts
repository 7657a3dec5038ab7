// A plain twin of the GFWX kernels: a whole encoder that works in place, as docs/formats/gfwx.md words it.
// It also gives the samples that a decoder must make. The vectors check the twin itself.

const PROGRAMS = {
  none: [-1],
  uyv: [0, 1, -1, -1, 1, 1, 2, 1, -1, -1, 1, 1, 1, 0, 1, 2, 1, -1, 4, 0, -1],
  a710: [0, 1, -1, -1, 1, 1, 2, 1, -2, 0, -1, -1, 2, 1, 1, 2, 2, 0, 3, -1, 8, 0, -1],
};
export const SAMPLE_ARRAYS = { u8: Uint8Array, i8: Int8Array, u16: Uint16Array, i16: Int16Array };
const divide = (a, b) => Math.trunc(a / b);

class Bits {
  words = [];
  used = 32;

  put(value, count) {
    for (let bit = count - 1; bit >= 0; bit--) {
      if (this.used === 32) this.words.push(0);
      this.used = (this.used % 32) + 1;
      this.words[this.words.length - 1] |= ((value >>> bit) & 1) << (32 - this.used);
    }
  }

  U(p, x) {
    this.put(0, Math.min(12, x >>> p));
    if (x >>> p >= 12) return this.U(Math.min(p + 4, 24), x - 12 * 2 ** p);
    this.put(1, 1);
    this.put(x, p);
  }

  I(p, x) {
    this.U(p, x > 0 ? 2 * x - 1 : -2 * x);
  }

  S(p, x) {
    this.U(p, Math.abs(x));
    if (x !== 0) this.put(x > 0 ? 1 : 0, 1);
  }
}

function stepsOf(numbers) {
  const [rest, steps] = [[...numbers], []];
  for (let target = rest.shift(); target !== -1; target = rest.shift()) {
    const terms = [];
    for (let source = rest.shift(); source !== -1; source = rest.shift()) terms.push([source, rest.shift()]);
    steps.push({ target, terms, denominator: rest.shift(), isChroma: rest.shift() !== 0 });
  }
  return steps;
}

function runStep(planes, { target, terms, denominator }, direction, wrap) {
  for (let at = 0; at < planes[0].length; at++) {
    const sum = wrap(terms.reduce((total, [source, factor]) => total + Math.imul(planes[source][at], factor), 0));
    const isShift = [2, 4, 8].includes(denominator);
    planes[target][at] +=
      direction * (isShift ? sum >> Math.log2(denominator) : denominator > 1 ? divide(sum, denominator) : sum);
  }
}

function liftLine(plane, start, stride, n, isCubic, direction, wrap) {
  const x = (i) => plane[start + i * stride];
  for (const first of direction > 0 ? [1, 2] : [2, 1]) {
    for (let i = first; i < n; i += 2) {
      const a = x(i - 1);
      const b = i + 1 < n ? x(i + 1) : a;
      const curve = 9 * (a + b) - (i >= 3 ? x(i - 3) : a) - (i + 3 < n ? x(i + 3) : b);
      const cubic = Math.max(Math.min(a, b), Math.min(Math.max(a, b), wrap(divide(curve + 8 * Math.sign(curve), 16))));
      const term = first === 1 ? -(isCubic ? cubic : divide(a + b, 2)) : isCubic ? divide(cubic, 2) : divide(a + b, 4);
      plane[start + i * stride] += direction * term;
    }
  }
}

function wavelet(plane, { start, pitch, w, h, t0 }, isCubic, direction, wrap) {
  const steps = [];
  for (let t = t0; t < w || t < h; t *= 2) steps.push(t);
  for (const t of direction > 0 ? steps : steps.reverse()) {
    const rows = () => {
      for (let y = 0; y < h; y += t) liftLine(plane, start + y * pitch, t, Math.ceil(w / t), isCubic, direction, wrap);
    };
    const columns = () => {
      for (let x = 0; x < w; x += t) liftLine(plane, start + x, t * pitch, Math.ceil(h / t), isCubic, direction, wrap);
    };
    for (const pass of direction > 0 ? [rows, columns] : [columns, rows]) pass();
  }
}

function* details(w, h, t) {
  for (let y = 0; y < h; y += t) for (let x = 0; x < w; x += t) if (x & t || y & t) yield [x, y];
}

function quantise(plane, { start, pitch, w, h, t0, Q, minQ }, maxQ, change) {
  for (let t = t0, quality = Q; t < w && t < h && Math.max(minQ, quality) < maxQ; t *= 2, quality *= 2) {
    for (const [x, y] of details(w, h, t))
      plane[start + y * pitch + x] = change(plane[start + y * pitch + x], Math.max(minQ, quality));
  }
}

function neighbourMoments(value, x, y, w, h, t) {
  const P = (u, n) => (u & ~(2 * t)) + (u & t) - ((u & ~(2 * t)) + (u & t) >= n ? 2 * t : 0);
  const used = [[P(x, w), P(y, h), 2]];
  if (y & t && (x | t) < w) used.push([x | t, y - t, 2], ...(x & t ? [[x - t, y, 2]] : []));
  for (const [d, weight] of [
    [2 * t, 4],
    [4 * t, 2],
  ]) {
    if (x < d || y < d) continue;
    used.push(
      [x, y - d, weight],
      [x - d, y, weight],
      [x - d, y - d, weight / 2],
      ...(x + d < w ? [[x + d, y - d, weight / 2]] : []),
    );
  }
  const n = used.reduce((total, [, , weight]) => total + weight, 0);
  const mean = (measure) =>
    divide(
      (16 * used.reduce((total, [u, v, weight]) => total + weight * measure(Math.abs(value(u, v))), 0) + (n >> 1)) >>>
        0,
      n,
    );
  return [mean((size) => size), mean((size) => Math.min(size, 4096) ** 2)];
}

function writeWindow(bits, value, w, h, t, coder, Q, isChroma) {
  let [m1, m2, run] = [0, 0, 0];
  let r = coder === 0 && t < 2048 && Q * t < 2048 ? 1 : 0;
  for (const [x, y] of details(w, h, t)) {
    let s = value(x, y);
    if (r > 0 && s === 0) {
      run++;
      continue;
    }
    if (r > 0) bits.U(r, run);
    if (r > 0 && s < 0) s++;
    run = 0;
    if (coder === 2) [m1, m2] = neighbourMoments(value, x, y, w, h, t);
    const z = Math.imul(m1, m1) >>> 0;
    const below = (factor, addend, square = z) => square < (factor * m2 + addend) >>> 0;
    if (coder === 0) bits.I(1, s);
    else if (coder === 3) bits.I(Math.max(0, 28 - Math.clz32(m1)), s);
    else if (below(2, isChroma ? 250 : 100)) bits.I(0, s);
    else if (below(2, 950)) bits.I(1, s);
    else if (below(3, 3000)) below(5, 400) ? bits.S(1, s) : bits.I(2, s);
    else if (below(3, 12000)) below(5, 3000) ? bits.S(2, s) : bits.I(3, s);
    else if (below(4, 44000)) below(6, 12000) ? bits.S(3, s) : bits.I(4, s);
    else bits.S(4, s);
    if (coder === 1 || coder === 3) m1 = (((15 * m1 + 7) >>> 4) + Math.abs(s)) >>> 0;
    if (coder === 1) m2 = (((15 * m2 + 7) >>> 4) + Math.min(Math.abs(s), 4096) ** 2) >>> 0;
    if (coder === 0 || coder === 3 || (s === 0) !== (r === 0)) continue;
    let rules = [m1 < 4 && m2 < 2, m1 < 8 && m2 < 4, below(3, 48, (2 * z) >>> 0), below(5, 32, (2 * z) >>> 0)];
    if (coder === 1) rules = [m1 < 1, m1 < 2, m1 < 4, m1 < 8];
    else if (Q === 1024) rules = [false, false, false, m1 < 2];
    r = rules.includes(true) ? 4 - rules.indexOf(true) : 0;
  }
  if (run > 0) bits.U(r, run);
}

function smoothed(plane, at, width, threshold, boost) {
  const close = [-width - 1, -width + 1, width - 1, width + 1]
    .map((step) => plane[at + step])
    .filter((other) => Math.abs(other - plane[at]) <= threshold);
  const count = 4 + close.length;
  return divide(close.reduce((total, other) => total + other, 4 * plane[at]) + (count >> 1), count * boost);
}

export function encodeGfwx({ width, height, sampleType, channels, layers = 1, data }, options) {
  const { quality, chromaScale, blockSize, filter, coder, intent, metadataWords = 0 } = options;
  const samples = new SAMPLE_ARRAYS[sampleType](new Uint8Array(data).buffer);
  const [isSigned, sampleBits] = [sampleType[0] === "i" ? 1 : 0, 8 * samples.BYTES_PER_ELEMENT];
  const wrap = (value) => (sampleBits === 8 ? (value << 16) >> 16 : value | 0);
  const [boost, isBayer] = [quality === 1024 ? 1 : 8, intent >= 2 && intent <= 6];
  const [maxQ, chromaQuality] = [1024 * boost, Math.max(1, divide(quality + (chromaScale >> 1), chromaScale))];
  const sampleAt = (plane, at) => (divide(plane, channels) * width * height + at) * channels + (plane % channels);
  const planes = Array.from({ length: layers * channels }, (_, plane) =>
    (sampleBits === 8 ? Int16Array : Int32Array).from(
      { length: width * height },
      (_, at) => samples[sampleAt(plane, at)] * boost,
    ),
  );
  const numbers = PROGRAMS[options.program] ?? options.program;
  const steps = stepsOf(numbers);
  const whole = { start: 0, pitch: width, w: width, h: height, t0: 1 };
  const phasesOf = (plane) =>
    (isBayer
      ? [
          [0, 0],
          [0, 1],
          [1, 0],
          [1, 1],
        ]
      : [[0, 0]]
    ).map(([ox, oy]) => {
      const isChroma = isBayer ? ox + oy > 0 : (steps.findLast(({ target }) => target === plane)?.isChroma ?? false);
      const window = { start: oy * width + ox, pitch: width, w: width - ox, h: height - oy, t0: isBayer ? 2 : 1 };
      return { ...window, ox, oy, isChroma, Q: isChroma ? chromaQuality : quality, minQ: isBayer ? quality : 0 };
    });

  for (const step of steps) runStep(planes, step, 1, wrap);
  for (const [index, plane] of planes.entries()) {
    for (const window of [whole, ...phasesOf(index).slice(1)]) wavelet(plane, window, filter === 1, 1, wrap);
    for (const phase of phasesOf(index)) quantise(plane, phase, maxQ, (v, q) => divide(v * q, maxQ));
  }

  const header = new Bits();
  const fields = [
    [0x58574647, 32],
    [1, 32],
    [width, 32],
    [height, 32],
    [layers - 1, 16],
    [channels - 1, 16],
    [sampleBits - isSigned - 1, 8],
    [isSigned, 1],
  ];
  fields.push(
    [quality - 1, 10],
    [chromaScale - 1, 8],
    [blockSize - 2, 5],
    [filter, 8],
    [0, 8],
    [coder, 8],
    [intent, 8],
    [metadataWords, 32],
  );
  for (const [value, count] of fields) header.put(value, count);
  for (let word = 1; word <= metadataWords; word++) header.put(0x01020304 * word, 32);
  for (const number of numbers) header.S(2, number);
  const parts = [header.words];
  let top = 1;
  while (2 * top < width || 2 * top < height) top *= 2;
  for (let t = top; t >= 1; t /= 2) {
    const [side, blocks] = [t * 2 ** blockSize, []];
    for (const [index, plane] of planes.entries()) {
      for (let y0 = 0; y0 < height; y0 += side) {
        for (let x0 = 0; x0 < width; x0 += side) {
          const bits = new Bits();
          for (const { start, ox, oy, t0, Q, isChroma } of phasesOf(index)) {
            const [w, h] = [Math.min(side, width - x0) - ox, Math.min(side, height - y0) - oy];
            const value = (x, y) => plane[start + (y0 + y) * width + x0 + x];
            if (t === top && w > 0 && h > 0) bits.S(4, value(0, 0));
            writeWindow(bits, value, w, h, t * t0, coder, Q, isChroma);
          }
          blocks.push(bits.words);
        }
      }
    }
    parts.push(
      blocks.map((words) => words.length),
      blocks.flat(),
    );
  }

  for (const [index, plane] of planes.entries()) {
    for (const phase of phasesOf(index))
      quantise(plane, phase, maxQ, (v, q) => divide(v * maxQ + (Math.sign(v) * maxQ) / 2, q));
    for (const window of [...phasesOf(index).slice(1), whole]) wavelet(plane, window, filter === 1, -1, wrap);
  }
  for (const step of steps.toReversed()) runStep(planes, step, -1, wrap);
  const threshold = 2 * (divide(1024 + (quality >> 1), quality) + divide(1024 + (chromaQuality >> 1), chromaQuality));
  const [least, most] = [-isSigned * 2 ** (sampleBits - 1), 2 ** (sampleBits - isSigned) - 1];
  for (const [index, plane] of planes.entries()) {
    for (let at = 0; at < plane.length; at++) {
      const [x, y] = [at % width, divide(at, width)];
      const isGreen = intent >= 2 && intent <= 5 && (x + y) % 2 === (intent <= 3 ? 1 : 0);
      const isSmoothed = isGreen && quality < 1024 && x > 0 && y > 0 && x < width - 1 && y < height - 1;
      samples[sampleAt(index, at)] = Math.max(
        least,
        Math.min(most, isSmoothed ? smoothed(plane, at, width, threshold, boost) : divide(plane[at], boost)),
      );
    }
  }
  return { file: new Uint8Array(Int32Array.from(parts.flat()).buffer), decoded: new Uint8Array(samples.buffer) };
}
