import { describe, expect, test } from "vitest";
import { readPage } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { expectSameBytes, manifest, scene, sha256, vector } from "../support/pictures.js";
import { listOf } from "../twins/wvp/basics.js";
import { decodeWvp, decodeWvpPage } from "../twins/wvp/decode.js";
import { MODES, SAMPLE_TYPES } from "../twins/wvp/head.js";
import { KIND_COUNT } from "../twins/wvp/models.js";
import { TABLES } from "../twins/wvp/tables.js";

const codec = await testCodec();
const { vectors } = manifest("wvp");

const FEATURES = [
  ...Object.keys(MODES).map((mode) => `mode ${mode}`),
  ...SAMPLE_TYPES.map((type) => `generic ${type}`),
  ...TABLES.map((_, table) => `table ${table}`),
  ...listOf(KIND_COUNT, (kind) => `kind ${kind}`),
  ...listOf(4, (index) => `model of ${index + 1}`),
  ...["16-bit", "32-bit"].flatMap((lane) => [
    ...listOf(8, (cellClass) => `${lane} class ${cellClass}`),
    `${lane} escape`,
    `LMS ${lane} tile`,
    `${lane} bypass low bits`,
    `${lane} whole residual`,
    `map in ${lane} planes`,
  ]),
  ...["16-bit", "32-bit", "bitmap", "indexed"].flatMap((kind) => [`candidates ${kind} tile`, `constant ${kind} tile`]),
  ...["page", "bitmap", "indexed"].flatMap((kind) => [
    `direct ${kind} with a pyramid`,
    `direct ${kind} without a pyramid`,
  ]),
  ...["direct", "predicted"].flatMap((kind) => [`${kind} tiles side by side`, `${kind} tiles above each other`]),
  ...["u8", "u16", "u32", "i32", "f32"].map((type) => `map of ${type}`),
  ...["u32", "i32", "f32"].map((type) => `shift of ${type}`),
  ...["subtractsGreen", "decimates", "clamped number", "clamped place", "layers", "several groups", "several pages"],
  ...["histogram-packed grey", "histogram-packed colours"],
  ...["bilevel grey", "only a top level", "level that is not stored", "table of several sections"],
  ...["channel without details", "group without details", "classes without a live first channel"],
  ...["iccp", "look", "titl", "time", "user", "text", "anno"].map((tag) => `chunk ${tag}`),
  ...["usedBits", "depth", "premultiplied", "channelRoles", "palette"],
];

const decodedByTwin = new Map();
function decodeOnce(entry) {
  if (!decodedByTwin.has(entry)) decodedByTwin.set(entry, decodeWvpPage(vector("wvp", entry.file), entry.page));
  return decodedByTwin.get(entry);
}

function expectAsInManifest(images, { fields, palette, userData, levels }) {
  const [full] = images;
  expect(images.map(({ data }) => sha256(data))).toEqual(levels);
  expect(full).toMatchObject(fields);
  expect(full.palette && sha256(full.palette)).toBe(palette);
  expect(full.userData && sha256(full.userData)).toBe(userData);
}

describe("the decoder written from the format's description", () => {
  test.each(vectors)("reads $file", (entry) => expectAsInManifest(decodeOnce(entry).levels, entry));

  test("finds every feature of the format in the vectors", () => {
    const used = new Set(vectors.flatMap((entry) => [...decodeOnce(entry).features]));
    expect(FEATURES.filter((feature) => !used.has(feature))).toEqual([]);
  });

  test("refuses a file in which any byte is changed", () => {
    const bytes = vector("wvp", "user-data.wvp");
    for (const changed of bytes.keys())
      expect(() => decodeWvp(bytes.map((byte, at) => (at === changed ? byte ^ 1 : byte)))).toThrow(/Not a valid WVP/);
  });
});

describe("the library", () => {
  test.each(vectors)("reads $file", async (entry) => {
    const bytes = vector("wvp", entry.file);
    const [full, ...smaller] = await Promise.all(
      entry.levels.map((_, level) => codec.decode(bytes, { level, page: entry.page })),
    );
    const { text, annotations } = readPage(bytes, entry.page ?? 0);
    expectAsInManifest([{ ...full, text, annotations }, ...smaller], entry);
  });

  test.each([
    ["rgb", 1],
    ["rgba64", 2],
    ["gray8", 3],
    ["indexed", 2],
  ])("writes %s at effort %i as the description says", async (mode, effort) => {
    const image = scene(mode, 149, 83, 11);
    const bytes = await codec.encode(image, { codec: "wvp", effort });
    expectSameBytes(decodeWvp(bytes).data, image.data);
    expectSameBytes(decodeWvp(bytes, { level: 1 }).data, (await codec.decode(bytes, { level: 1 })).data);
  });
});
