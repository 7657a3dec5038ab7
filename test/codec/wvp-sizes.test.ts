// WVP stays exact even when its training or its choice of coding breaks, so only sizes can show that.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { random } from "../support/pictures.js";
import { corpus, describeIf } from "../support/tools.js";

const codec = await testCodec();

/** Its channels share most of their grain, and the grain is smeared along a diagonal. Only trained filters find either. */
function photo(mode, channels, Samples, amplitude) {
  const [width, height, next] = [768, 512, random(7)];
  const grain = Float32Array.from({ length: (width + 2) * (height + 2) }, () => next() - 0.5);
  const samples = Samples.from({ length: width * height * channels }, (_, index) => {
    const [x, y] = [Math.floor(index / channels) % width, Math.floor(index / channels / width)];
    const smeared = [0, 1, 2].reduce((sum, step) => sum + grain[(y + step) * (width + 2) + x + step], 0);
    const shade = 110 + 60 * Math.sin(x / 41) * Math.cos(y / 29);
    return amplitude * (shade + (smeared * (4 + 20 * (x / width) ** 2) * (2 + (index % channels))) / 3 + next());
  });
  return { width, height, mode, data: new Uint8Array(samples.buffer) };
}

// The sizes are those of version 1.1. PGF's are libpgf's, byte for byte.
it.each([
  ["rgb", photo("rgb", 3, Uint8Array, 1), [370423, 360831, 353825]],
  ["gray8", photo("gray8", 1, Uint8Array, 1), [170945, 168311, 168242]],
  ["rgb48", photo("rgb48", 3, Uint16Array, 256), [1494538, 1474894, 1459415]],
])("a made-up photo in %s takes no more than it did, at each effort", async (_, image, released) => {
  const pgf = await codec.encode(image, { codec: "pgf" });
  for (const [index, bytes] of released.entries()) {
    const { length } = await codec.encode(image, { codec: "wvp", effort: index + 1 });
    expect(length).toBeLessThanOrEqual(1.002 * bytes);
    expect(length).toBeLessThan(pgf.length);
  }
});

describeIf(corpus, "WAVEPOOL_CORPUS", "real photos", () => {
  it.each([
    ["kodak", 8.98],
    ["clic", 5.61],
  ])("of %s take at most %s bits a pixel", async (set, limit) => {
    let [bits, pixels] = [0, 0];
    for (const name of readdirSync(join(corpus, set)).filter((each) => each.endsWith(".png"))) {
      const pipeline = sharp(readFileSync(join(corpus, set, name)), { ignoreIcc: true }).removeAlpha();
      const {
        data,
        info: { width, height },
      } = await pipeline.raw().toBuffer({ resolveWithObject: true });
      bits += 8 * (await codec.encode({ width, height, mode: "rgb", data }, { codec: "wvp" })).length;
      pixels += width * height;
    }
    expect(bits / pixels).toBeLessThanOrEqual(limit);
  });
});
