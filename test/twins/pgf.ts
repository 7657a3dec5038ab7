// Plain twins of the PGF kernels, one value and one bit at a time, as docs/formats/pgf.md words them.

const mirrored = (line, at) => line[at < 0 ? -at : at >= line.length ? 2 * line.length - 2 - at : at];

export const prediction = (before, after) => (before + after + 1) >> 1;
export const update = (before, after) => (before + after + 2) >> 2;

export function splitLine(samples) {
  const line = [...samples];
  for (let at = 1; at < line.length; at += 2) line[at] -= prediction(line[at - 1], mirrored(line, at + 1));
  for (let at = 0; at < line.length; at += 2) line[at] += update(mirrored(line, at - 1), mirrored(line, at + 1));
  return [line.filter((_, at) => at % 2 === 0), line.filter((_, at) => at % 2 === 1)];
}

export function halveRows(upper, lower) {
  return upper.flatMap((_, x) => {
    if (x % 2 === 1) return [];
    return x + 1 < upper.length ? (upper[x] + upper[x + 1] + lower[x] + lower[x + 1]) >> 2 : (upper[x] + lower[x]) >> 1;
  });
}

export function quantise(value, shift, deadZone) {
  if (shift <= 0) return value;
  if (Math.abs(value) <= deadZone) return 0;
  return (Math.sign(value) * (((Math.abs(value) >> (shift - 1)) + 1) >> 1)) | 0;
}

export function scan(rows) {
  const stream = [];
  for (let top = 0; top < rows.length; top += 8) {
    for (let left = 0; left < rows[0].length; left += 8) {
      for (const row of rows.slice(top, top + 8)) stream.push(...row.slice(left, left + 8));
    }
  }
  return stream;
}

export function toYuv([red, green, blue], offset) {
  return [((red + 2 * green + blue) >> 2) - offset, red - green, blue - green];
}

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export function fromYuv([y, u, v], offset, isNarrow) {
  let green = y + offset - ((u + v) >> 2);
  if (isNarrow) green = clamp(green, 0, 2 * offset - 1);
  return [u + green, green, v + green];
}

const field = (value, length) => Array.from({ length }, (_, bit) => (value >>> bit) & 1);
const padded = (length) => Math.ceil(length / 32) * 32;

function runCode(sig, signs) {
  const code = [];
  let [order, zeros, ones] = [3, 0, 0];
  for (const bit of [...sig, 1]) {
    if (bit === 1) {
      code.push(1, ...field(zeros, order), signs[ones++] ?? 1);
      [order, zeros] = [Math.max(0, order - 1), 0];
    } else if (++zeros === 2 ** order) {
      code.push(0);
      [order, zeros] = [order + 1, 0];
    }
  }
  return code;
}

function signCode(signs) {
  const code = [];
  let [order, ones] = [0, 0];
  for (const sign of signs) {
    if (sign === 0) {
      code.push(0, ...field(ones, order));
      [order, ones] = [Math.max(0, order - 1), 0];
    } else if (++ones === 2 ** order) {
      code.push(1);
      [order, ones] = [order + 1, 0];
    }
  }
  return ones > 0 ? [...code, 0, ...field(ones, order)] : code;
}

/** A macroblock's words, and the form of each plane. `padding` gives the bits that carry nothing. */
export function encodeBlock(values, favorSpeed, padding = () => 0) {
  const planes = Math.max(1, 32 - Math.clz32(values.reduce((all, value) => all | Math.abs(value), 0)));
  const bits = field(planes, 5);
  const writeAndPad = (...parts) => {
    for (const bit of parts.flat()) bits.push(bit);
    while (bits.length % 32 !== 0) bits.push(padding());
  };
  let forms = "";
  for (let plane = planes - 1; plane >= 0; plane--) {
    const [sig, signs, refinements] = [[], [], []];
    for (const value of values) {
      const top = Math.abs(value) >>> plane;
      (top > 1 ? refinements : sig).push(top & 1);
      if (top === 1) signs.push(value < 0 ? 1 : 0);
    }
    const [code, codedSigns] = [runCode(sig, signs), signCode(signs)];
    if (sig.length > 0 && code.length <= 32767 && code.length < padded(sig.length) + padded(signs.length) + 30) {
      forms += "A";
      writeAndPad(1, field(code.length, 15), code);
    } else if (!favorSpeed && codedSigns.length < signs.length) {
      forms += "B";
      writeAndPad(0, field(sig.length, 15), 1, field(codedSigns.length, 15), codedSigns);
      writeAndPad(sig);
    } else {
      forms += "C";
      writeAndPad(0, field(sig.length, 15), 0, field(signs.length, 15));
      writeAndPad(signs);
      writeAndPad(sig);
    }
    writeAndPad(refinements);
  }
  const bytes = new Uint8Array(bits.length / 8);
  for (const [at, bit] of bits.entries()) bytes[at >> 3] |= bit << (at & 7);
  return { bytes, forms };
}
