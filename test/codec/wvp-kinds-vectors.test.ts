// JPEG pages, lossy pages and originals, beside the plain decoder.

import { describe, expect, test } from "vitest";
import { testCodec } from "../support/codecs.js";
import { expectSameBytes, manifest, scene, sha256, vector } from "../support/pictures.js";
import { listOf } from "../twins/wvp/basics.js";
import { decodeWvpPage } from "../twins/wvp/decode.js";
import { SAMPLE_TYPES } from "../twins/wvp/head.js";
import { restoreWvp } from "../twins/wvp/original/restore.js";
import { BAND_TABLES } from "../twins/wvp/quantised/tables.js";

const codec = await testCodec();
const { vectors } = manifest("wvp-kinds");
const withOriginals = vectors.filter(({ original }) => original);
const ofKind = (kind) => vectors.filter(({ file }) => file.startsWith(`${kind}-`));
const bytesOf = ({ file }) => vector("wvp-kinds", file);

const ORIENTATIONS = listOf(8, (index) => `orientation ${index + 1}`);
const BAND_FEATURES = [
  ...["16-bit escape", "16-bit bypass low bits", "16-bit whole residual", "left-out rows", "band that is not coded"],
  ...["new value codes", "kept value codes", "new scale codes", "kept scale codes"],
  ...["macroblocks side by side", "macroblocks above each other"],
];
const PAGE_FEATURES = {
  jpeg: [
    ...BAND_FEATURES,
    ...ORIENTATIONS,
    ...["1x1", "2x1", "1x2", "2x2", "4x1", "1x4", "3x1"].map((luma) => `sampling ${luma},1x1,1x1`),
    ...["sampling 2x2,2x1,1x2", "sampling 1x1,2x2,1x1", "step over 255"],
    ...["gray8 without YCC", "rgb from YCC", "rgb without YCC", "cmyk from YCC", "cmyk without YCC"],
    ...listOf(8, (tap) => `DC value tap ${tap}`),
    ...[0, 1, 2, 3, 10, 11, 12].map((tap) => `DC scale tap ${tap}`),
    ...listOf(9, (tap) => `AC value tap ${tap}`),
    ...listOf(13, (tap) => `AC scale tap ${tap}`),
  ],
  lossy: [
    ...BAND_FEATURES,
    ...["gray8", "gray16", "gray32", "graya", "graya16", "rgb", "rgb48"].map((mode) => `mode ${mode}`),
    ...["rgba", "rgba64", "cmyk", "cmyk64", "lab", "lab48", "generic"].map((mode) => `mode ${mode}`),
    ...SAMPLE_TYPES.map((type) => `samples of ${type}`),
    ...["u8", "u16", "i16"].map((type) => `exact planes of ${type}`),
    ...listOf(3, (transform) => `colour transform ${transform}`),
    ...listOf(6, (tap) => `subband value tap ${tap}`),
    ...listOf(15, (tap) => `subband scale tap ${tap}`),
    ...["tune visual", "tune psnr", "ranges", "layers", "usedBits", "depth", "premultiplied", "channelRoles"],
    ...["only a top level", "line of length 1", "empty band", "macroblock without bands"],
  ],
  near: ["chunk near"],
};
const RECIPE_FEATURES = [
  ...ORIENTATIONS,
  ...["literal", "metadata", "table", "samples", "scan"].map((kind) => `${kind} segment`),
  ...["icc", "exif", "xmp", "iptc"].map((field) => `metadata ${field}`),
  ...["rising", "plain", "little-endian", "big-endian"].map((kind) => `${kind} table`),
  ...["none", "PackBits", "LZW", "Group 4", "RLE8"].map((compression) => `compression ${compression}`),
  ...["LZW clear of a full table", "LZW clear by the ratio", "Group 4 run of 2560"],
  ...["none", "horizontal", "byte planes"].map((predictor) => `predictor ${predictor}`),
  ...listOf(3, (padding) => `tiles with padding ${padding}`),
  ...listOf(4, (index) => `little-endian words of ${index + 1}`),
  ...["big-endian words of 2", "strips", "aligned rows", "bit reversal", "palette", "premultiplier", "several pages"],
  ...["left-over fields", "field without a channel", "flipped field", "preset dictionary", "restarts"],
  ...["sequential", "first DC", "refined DC", "first AC", "refined AC"].map((kind) => `${kind} scan`),
  ...["sequential", "first AC", "refined AC"].map((kind) => `sixteen zeros in ${kind}`),
  ...["odd padding before a restart", "odd padding before the end"],
  ...["early end of an end-of-band run", "end-of-band run of 32767"],
];

function once(work) {
  const results = new Map();
  return (entry) => {
    if (!results.has(entry)) results.set(entry, work(entry));
    return results.get(entry);
  };
}
const decodeOnce = once((entry) => decodeWvpPage(bytesOf(entry)));
const restoreOnce = once((entry) => restoreWvp(bytesOf(entry), [decodeOnce(entry)]));

function expectFeatures(results, wanted) {
  const used = new Set(results.flatMap(({ features }) => [...features]));
  expect(wanted.filter((feature) => !used.has(feature))).toEqual([]);
}

function expectAsInManifest(images, { fields, levels }) {
  expect(images.map(({ data }) => sha256(data))).toEqual(levels);
  expect(images[0]).toMatchObject(fields);
}

describe("the decoder written from the format's description", () => {
  test.each(vectors)("reads $file", (entry) => {
    expectAsInManifest(decodeOnce(entry).levels, entry);
    expect(decodeOnce(entry).maxError).toBe(entry.options?.maxError);
  });

  test.each(withOriginals)("restores $file", (entry) => expect(sha256(restoreOnce(entry).bytes)).toBe(entry.original));

  test.each(Object.entries(PAGE_FEATURES))("finds every feature of %s pages in the vectors", (kind, features) =>
    expectFeatures(ofKind(kind).map(decodeOnce), features),
  );

  test("finds every table of quantised bands in the vectors", () =>
    expectFeatures(
      [...ofKind("jpeg"), ...ofKind("lossy")].map(decodeOnce),
      BAND_TABLES.map((_, table) => `table ${table}`),
    ));

  test("finds every feature of recipes in the vectors", () =>
    expectFeatures(withOriginals.map(restoreOnce), RECIPE_FEATURES));
});

describe("the library", () => {
  const decodeLevels = (bytes, count) => Promise.all(listOf(count, (level) => codec.decode(bytes, { level })));

  async function expectSameLevels(bytes, { levels }) {
    for (const [level, { data }] of (await decodeLevels(bytes, levels.length)).entries())
      expectSameBytes(levels[level].data, data, `level ${level}`);
  }

  test.each(vectors)("reads $file", async (entry) =>
    expectAsInManifest(await decodeLevels(bytesOf(entry), entry.levels.length), entry),
  );

  test.each(withOriginals)("restores $file", async (entry) =>
    expect(sha256((await codec.restore(bytesOf(entry))).bytes)).toBe(entry.original),
  );

  test.each([
    ["rgb", { quality: 80, tune: "visual" }, "tune visual"],
    ["rgb48", { quality: 95, tune: "psnr" }, "tune psnr"],
    ["rgba", { quality: 60 }, "exact planes of u8"],
    ["gray8", { quality: 90 }, "colour transform 0"],
    ["rgb", { maxError: 2 }, "chunk near"],
  ])("writes %s with %o as the description says", async (mode, options, feature) => {
    const bytes = await codec.encode(scene(mode, 149, 83, 11), { codec: "wvp", ...options });
    const page = decodeWvpPage(bytes);
    expect(page.features).toContain(feature);
    await expectSameLevels(bytes, page);
  });

  // The frozen files give back their sources, so no other program has to write those.
  test.each(
    withOriginals.filter(({ file }) => /420|ycck|progressive|padding|metadata|group4|tiles|bmp|ppm/.test(file)),
  )("writes the original of $file as the description says", async (entry) => {
    const source = restoreOnce(entry).bytes;
    const { bytes } = await codec.compress(source, { codec: "wvp", exact: true });
    const page = decodeWvpPage(bytes);
    expect(sha256(page.levels[0].data)).toBe(entry.levels[0]);
    await expectSameLevels(bytes, page);
    expectSameBytes(restoreWvp(bytes, [page]).bytes, source);
  });
});
