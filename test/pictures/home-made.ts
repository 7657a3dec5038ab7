// Small files of each kind, built byte by byte so that their samples are known.

import { deflateSync } from "node:zlib";
import CRC32 from "crc-32";

export const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer);
export const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
export const bigEndian = (...values) => u32(...values).swap32();
export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));

/** `rows` are as the file has them; `chunks` are pairs of type and data. */
export function png(width, depth, colourType, rows, ...chunks) {
  const chunk = ([type, data]) => join(bigEndian(data.length), type, data, bigEndian(CRC32.buf(join(type, data))));
  const header = ["IHDR", join(bigEndian(width, rows.length), [depth, colourType, 0, 0, 0])];
  const pixels = ["IDAT", deflateSync(join(...rows.flatMap((row) => [[0], row])))];
  return join("\x89PNG\r\n\x1a\n", ...[header, ...chunks, pixels, ["IEND", []]].map(chunk));
}

export const iccChunk = (profile) => ["iCCP", join("p\0\0", deflateSync(profile))];

const ASCII = 2;
const SHORT = 3;
const LONG = 4;
const UNDEFINED = 7;

function directory(fields, start, next) {
  const entries = Object.entries(fields);
  let extra = Buffer.alloc(0);
  const table = entries.map(([tag, value]) => {
    const at = start + 6 + 12 * entries.length + extra.length;
    const isNested = value.constructor === Object;
    const type = isNested ? LONG : typeof value === "string" ? ASCII : Buffer.isBuffer(value) ? UNDEFINED : SHORT;
    const bytes = isNested
      ? directory(value, at, 0)
      : type === SHORT
        ? u16(...[value].flat())
        : join(value, type === ASCII ? [0] : []);
    if (bytes.length > 4) extra = join(extra, bytes, bytes.length % 2 ? [0] : []);
    return join(
      u16(tag, type),
      u32(isNested ? 1 : bytes.length / (type === SHORT ? 2 : 1)),
      bytes.length > 4 ? u32(at) : join(bytes, [0, 0, 0, 0]).subarray(0, 4),
    );
  });
  return join(u16(entries.length), ...table, u32(next), extra);
}

/** Fields by tag: numbers are shorts, strings text, buffers bytes, and an object is another directory. */
export const exif = (fields) => join("II*\0", u32(8), directory(fields, 8, 0));

export function tiff(...pages) {
  let file = join("II*\0", u32(8));
  for (const [index, { width, height = 1, bits = 8, channels, photometric, data, fields }] of pages.entries()) {
    const all = (offset) => ({
      256: width,
      257: height,
      258: Array(channels).fill(bits),
      259: 1,
      262: photometric,
      273: offset,
      277: channels,
      278: height,
      279: data.length,
      ...fields,
    });
    const offset = file.length + directory(all(0), 0, 0).length;
    const padding = data.length % 2 ? [0] : [];
    file = join(
      file,
      directory(all(offset), file.length, index + 1 < pages.length ? offset + data.length + padding.length : 0),
      data,
      padding,
    );
  }
  return file;
}

export function bmp(width, height, bits, compression, extra, data) {
  return join(
    "BM",
    u32(0, 0, 54 + extra.length, 40, width, height),
    u16(1, bits),
    u32(compression, data.length, 0, 0, bits <= 8 ? extra.length / 4 : 0, 0),
    extra,
    data,
  );
}

/** A matrix profile with gamma 1.8 and ProPhoto's primaries, or a grey one with gamma 1. */
export function profile(space) {
  const xyz = (...values) => join("XYZ \0\0\0\0", bigEndian(...values.map((value) => Math.round(value * 65536))));
  const gamma = (value) => join("curv\0\0\0\0", bigEndian(1, Math.round(value * 256) * 65536));
  const white = xyz(0.9642, 1, 0.8249);
  const colour = {
    rXYZ: xyz(0.7977, 0.288, 0),
    gXYZ: xyz(0.1352, 0.7119, 0),
    bXYZ: xyz(0.0313, 0.0001, 0.8249),
    rTRC: gamma(1.8),
    gTRC: gamma(1.8),
    bTRC: gamma(1.8),
  };
  const tags = Object.entries({ wtpt: white, ...(space === "GRAY" ? { kTRC: gamma(1) } : colour) });
  let offset = 132 + 12 * tags.length;
  const table = tags.map(([name, data]) => {
    offset += data.length;
    return join(name, bigEndian(offset - data.length, data.length));
  });
  const header = join(
    bigEndian(offset, 0, 0x02100000),
    `mntr${space}XYZ `,
    Buffer.alloc(12),
    "acsp",
    Buffer.alloc(28),
    white.subarray(8),
    Buffer.alloc(48),
  );
  return join(header, bigEndian(tags.length), ...table, ...tags.map(([, data]) => data));
}

const PALETTE = [3, 2, 1, 0, 30, 20, 10, 0, 90, 80, 70, 0];

/** A name, a file, and the mode and raw samples that it holds. */
export const SAMPLE_FILES = [
  ["16-bit grey PNG", png(2, 16, 0, [[1, 2, 255, 254]]), "gray16", u16(0x102, 0xfffe)],
  ["16-bit grey PNG with alpha", png(1, 16, 4, [[1, 2, 3, 4]]), "graya16", u16(0x102, 0x304)],
  ["16-bit RGB PNG", png(1, 16, 2, [[1, 2, 3, 4, 5, 6]]), "rgb48", u16(0x102, 0x304, 0x506)],
  ["16-bit RGBA PNG", png(1, 16, 6, [[1, 2, 3, 4, 5, 6, 0, 0]]), "rgba64", u16(0x102, 0x304, 0x506, 0)],
  ["grey PNG", png(2, 8, 0, [[7, 200]]), "gray8", [7, 200]],
  ["2-bit PNG", png(4, 2, 0, [[0b00011011]]), "gray8", [0, 85, 170, 255]],
  ["grey PNG with alpha", png(2, 8, 4, [[7, 0, 200, 100]]), "graya", [7, 0, 200, 100]],
  [
    "palette PNG with transparency",
    png(2, 8, 3, [[1, 0]], ["PLTE", [1, 2, 3, 4, 5, 6]], ["tRNS", [9]]),
    "rgba",
    [4, 5, 6, 255, 1, 2, 3, 9],
  ],
  ["CMYK TIFF", tiff({ width: 1, channels: 4, photometric: 5, data: [1, 2, 3, 4] }), "cmyk", [1, 2, 3, 4]],
  [
    "16-bit CMYK TIFF",
    tiff({ width: 1, bits: 16, channels: 4, photometric: 5, data: u16(1, 300, 65535, 4) }),
    "cmyk64",
    u16(1, 300, 65535, 4),
  ],
  ["Lab TIFF", tiff({ width: 1, channels: 3, photometric: 8, data: [201, 5, 250] }), "lab", [201, 133, 122]],
  [
    "16-bit Lab TIFF",
    tiff({ width: 1, bits: 16, channels: 3, photometric: 8, data: u16(40001, 5, 65535) }),
    "lab48",
    u16(40001, 32773, 32767),
  ],
  ["TIFF with white as 0", tiff({ width: 2, channels: 1, photometric: 0, data: [0, 55] }), "gray8", [255, 200]],
  ["24-bit BMP", bmp(1, 2, 24, 0, [], [3, 2, 1, 0, 6, 5, 4, 0]), "rgb", [4, 5, 6, 1, 2, 3]],
  ["top-down BMP with alpha", bmp(1, -2, 32, 0, [], [3, 2, 1, 9, 6, 5, 4, 0]), "rgba", [1, 2, 3, 9, 4, 5, 6, 0]],
  ["32-bit BMP without alpha", bmp(1, 1, 32, 0, [], [3, 2, 1, 0]), "rgb", [1, 2, 3]],
  ["5-6-5 BMP", bmp(1, 1, 16, 3, u32(0xf800, 0x7e0, 0x1f), u16(0xf810, 0)), "rgb", [255, 0, 132]],
  ["10-bit BMP", bmp(1, 1, 32, 3, u32(0x3ff00000, 0xffc00, 0x3ff), u32(0x3ff00001)), "rgb48", u16(65535, 0, 64)],
  ["1-bit BMP", bmp(3, 1, 1, 0, [0, 0, 0, 0, 255, 255, 255, 0], [0b10100000, 0, 0, 0]), "gray8", [255, 0, 255]],
  [
    "BMP with 8-bit runs",
    bmp(5, 1, 8, 1, PALETTE, [1, 1, 0, 3, 2, 0, 2, 0, 0, 1]),
    "rgb",
    [10, 20, 30, 70, 80, 90, 1, 2, 3, 70, 80, 90, 1, 2, 3],
  ],
  ["BMP with 4-bit runs", bmp(3, 1, 4, 2, PALETTE, [3, 0x12, 0, 1]), "rgb", [10, 20, 30, 70, 80, 90, 10, 20, 30]],
  ["text PBM", join("P1 # c\n3 1\n101"), "gray8", [0, 255, 0]],
  ["text PGM", join("P2\r\n2 1\r\n15\r\n0 5\r\n"), "gray8", [0, 85]],
  ["text PPM", join("P3 1 1 65535 1 2 65535"), "rgb48", u16(1, 2, 65535)],
  ["binary PBM", join("P4 3 2\n", [0b10100000, 0b01000000]), "gray8", [0, 255, 0, 255, 0, 255]],
  ["binary PGM that starts with a newline", join("P5 2 1 255\n", [10, 32]), "gray8", [10, 32]],
  ["10-bit PPM", join("P6 1 1 1023\n", [0, 1, 3, 255, 0, 0]), "rgb48", u16(64, 65535, 0)],
  [
    "PAM with alpha",
    join("P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n", [5, 6]),
    "graya",
    [5, 6],
  ],
  [
    "CMYK PAM",
    join("P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE CMYK\nENDHDR\n", [5, 6, 7, 8]),
    "cmyk",
    [5, 6, 7, 8],
  ],
];
