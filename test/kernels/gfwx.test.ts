import fc from "fast-check";
import { expect, it } from "vitest";
import { testCodec } from "../support/codecs.js";
import { expectSameBytes, manifest, random, sceneSamples, sha256, vector } from "../support/pictures.js";
import { encodeGfwx, SAMPLE_ARRAYS } from "../twins/gfwx.js";
import { checkGuarded, guardedKernels, listOf, valueUpTo } from "./guarded.js";

const codec = await testCodec();

it("has a twin that writes the reference's files and predicts its samples", () => {
  for (const { file, input, type, width, height, channels, options, decoded } of manifest("gfwx")) {
    const plain = encodeGfwx(
      { width, height, sampleType: type, channels, layers: options.layers, data: vector("gfwx", input) },
      options,
    );
    expectSameBytes(plain.file, vector("gfwx", file), file);
    expect(sha256(plain.decoded), file).toBe(decoded[0].sha256);
  }
});

function picture({ width, height, sampleType, channels, layers, content, seed }) {
  const samples = new SAMPLE_ARRAYS[sampleType](width * height * channels * layers);
  const span = 256 ** samples.BYTES_PER_ELEMENT;
  const next = random(seed);
  sceneSamples(width, height * layers, channels, seed, (index, shade) => {
    const value = { scene: shade, noise: next(), extremes: Math.round(next()), sparse: next() < 0.01 ? next() : 0.3 }[
      content
    ];
    samples[index] = value * (span - 1) - (sampleType[0] === "i" ? span / 2 : 0);
  });
  return { width, height, mode: "generic", sampleType, channels, layers, data: new Uint8Array(samples.buffer) };
}

async function expectLikeTwin(image, options) {
  const plain = encodeGfwx(image, options);
  expectSameBytes(await codec.encode(image, { codec: "gfwx", ...options }), plain.file, "file");
  expectSameBytes((await codec.decode(plain.file)).data, plain.decoded, "samples");
}

const anyOptions = fc.record({
  quality: fc.oneof(fc.constant(1024), fc.integer({ min: 1, max: 1024 })),
  chromaScale: fc.constantFrom(1, 1, 3, 8, 256),
  blockSize: fc.constantFrom(2, 3, 4, 5, 7, 30),
  filter: fc.nat(1),
  coder: fc.constantFrom(0, 1, 2, 2, 3),
  intent: fc.constantFrom(0, 0, 0, 0, 2, 3, 4, 5, 6),
});
const side = fc.oneof(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 70 }));
const anyPicture = fc.record({
  width: side,
  height: side,
  sampleType: fc.constantFrom(...Object.keys(SAMPLE_ARRAYS)),
  channels: fc.integer({ min: 1, max: 6 }),
  layers: fc.constantFrom(1, 1, 2),
  content: fc.constantFrom("scene", "noise", "extremes", "sparse"),
  seed: fc.nat(1000),
});
// The last one overflows 16-bit planes, and divides by a number that is no shift.
const anyProgram = fc.constantFrom(
  "none",
  [0, 1, -1, -1, 1, 1, 2, 1, -2, 0, -1, -1, 2, 1, -1],
  [2, 0, 57, 1, -3, -1, 3, 1, 1, 2, 1, -1, 0, 0, -1],
);

it("matches its twin on every sample type, filter, coder, program and intent", async () => {
  const property = fc.asyncProperty(anyPicture, anyOptions, anyProgram, (recipe, options, program) =>
    expectLikeTwin(picture(recipe), { ...options, program: recipe.channels * recipe.layers >= 3 ? program : "none" }),
  );
  await fc.assert(property, { numRuns: 300 });
});

it.each([
  { filter: 0, coder: 2, intent: 0, quality: 1024 },
  { filter: 1, coder: 1, intent: 0, quality: 200 },
  { filter: 1, coder: 1, intent: 3, quality: 300 },
])("matches its twin on a picture that takes many tasks: %o", async (options) => {
  const image = picture({
    width: 611,
    height: 733,
    sampleType: "u8",
    channels: 3,
    layers: 1,
    content: "scene",
    seed: 1,
  });
  await expectLikeTwin(image, { ...options, chromaScale: 1, blockSize: 6, program: "a710" });
});

it.each([2, 4])("keeps inside its rows on lanes of %i bytes", (laneBytes) => {
  const { kernels, read, row, blank, wrap } = guardedKernels(laneBytes);
  const value = valueUpTo(laneBytes === 2 ? 32767 : 2 ** 22);
  checkGuarded([listOf(value), fc.boolean(), fc.integer({ min: 1, max: 8191 })], (line, isCubic, quantiser) => {
    const [evens, odds, restored] = [blank((line.length + 1) >> 1), blank(line.length >> 1), blank(line.length)];
    kernels.unzipRow(row(line), line.length, evens, odds);
    kernels.liftAlongRow(evens, odds, line.length, isCubic, true);
    kernels.liftAlongRow(evens, odds, line.length, isCubic, false);
    kernels.zipRow(evens, odds, line.length, restored);
    expect(read(restored, line.length)).toEqual(line);
    kernels.scaleMagnitudes(restored, line.length, quantiser, 0, 8192);
    expect(read(restored, line.length)).toEqual(line.map((each) => wrap(Math.trunc((each * quantiser) / 8192))));
  });
});
