// ICC profiles for the benchmarks and tests.

import sharp from "sharp";

function numbers(values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeInt32BE(Math.round(value), 4 * index);
  return bytes;
}

function tagOf(type: string, ...content: Buffer[]): Buffer {
  return Buffer.concat([Buffer.from(`${type}\0\0\0\0`), ...content]);
}

export function xyzTag(xyz: readonly number[]): Buffer {
  return tagOf("XYZ ", numbers(xyz.map((value) => value * 2 ** 16)));
}

/** One point is a gamma times 256, and more are a table up to 65535. */
export function curveTag(points: readonly number[]): Buffer {
  const table = Buffer.from(Uint16Array.from([...points, ...(points.length % 2 ? [0] : [])]).buffer).swap16();
  return tagOf("curv", numbers([points.length]), table);
}

export function profileOf(tags: Record<string, Buffer>): Buffer {
  const white = xyzTag([0.9642, 1, 0.8249]);
  const entries = Object.entries({ wtpt: white, ...tags });
  let end = 132 + 12 * entries.length;
  const table = entries.flatMap(([name, { length }]) => {
    end += length;
    return [Buffer.from(name), numbers([end - length, length])];
  });
  const header = Buffer.alloc(128);
  numbers([end, 0, 0x02100000]).copy(header);
  header.write("mntrRGB XYZ ", 12);
  header.write("acsp", 36);
  white.copy(header, 68, 8);
  return Buffer.concat([header, numbers([entries.length]), ...table, ...entries.map(([, tag]) => tag)]);
}

/** The primaries and gamma of Adobe RGB (1998). */
export const ADOBE_RGB_TAGS: Record<string, Buffer> = {
  rXYZ: xyzTag([0.60974, 0.31111, 0.01947]),
  gXYZ: xyzTag([0.20528, 0.62567, 0.06087]),
  bXYZ: xyzTag([0.14919, 0.06322, 0.74457]),
  ...Object.fromEntries(["rTRC", "gTRC", "bTRC"].map((name) => [name, curveTag([563])])),
};

export async function sharpProfile(name: "srgb" | "p3"): Promise<Buffer> {
  const pixel = sharp(Buffer.alloc(3), { raw: { width: 1, height: 1, channels: 3 } });
  return (await sharp(await pixel.withIccProfile(name).png().toBuffer()).metadata()).icc as Buffer;
}
