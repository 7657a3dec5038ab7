// `npm run fuzz` runs a million cases. WAVEPOOL_FUZZ_FIRST and WAVEPOOL_FUZZ_CASES pick others.

import { readdirSync } from "node:fs";
import { crc32, deflateSync, inflateSync } from "node:zlib";
import { afterAll, expect, it } from "vitest";
import { leafChunk } from "../../src/codecs/wvp/container/chunks.js";
import { OpenFile } from "../../src/coding/open-file.js";
import { memoryContent } from "../../src/core/bytes/content.js";
import { useCrc } from "../../src/core/bytes/crc.js";
import { parseUserData } from "../../src/core/metadata/user-data.js";
import { STATUSES } from "../../src/http/problems.js";
import { bundle, inspect, readPage, WavepoolError } from "../../src/index.js";
import { STANDARD_TABLES } from "../../src/jpeg/standard-tables.js";
import { parseMetadata } from "../../src/pictures/parse-metadata.js";
import { asPart, withOtherValues } from "../../src/pictures/place.js";
import { takeOrientation } from "../../src/pictures/tiff/exif.js";
import { joinTiff } from "../../src/pictures/write/tiff-file.js";
import { metadataFields } from "../../src/pictures/write/tiff-metadata.js";
import { encodeUpload } from "../../src/service/encode/encode-upload.js";
import { verifyFile } from "../../src/service/encode/verifying.js";
import { render } from "../../src/service/render/render.js";
import { renderingOf } from "../../src/service/render/rendering-choice.js";
import { Engine } from "../../src/service/runtime/engine.js";
import { Scope } from "../../src/service/runtime/scope.js";
import { readSettings } from "../../src/service/runtime/settings.js";
import { exif, profile, SAMPLE_FILES, tiff } from "../pictures/home-made.js";
import { testCodec } from "../support/codecs.js";
import { expectSameBytes, manifest, scene, vector } from "../support/pictures.js";
import { ROOT, toSharp } from "../support/server.js";
import { mutate } from "./mutations.js";

const FIRST = Number(process.env.WAVEPOOL_FUZZ_FIRST ?? 0);
const CASES = Number(process.env.WAVEPOOL_FUZZ_CASES ?? 12_000);
const MAX_PIXELS = 200_000;
/** Far beyond any honest case, so only a hang reaches it. */
const HANG_MS = 20_000;

const engine = await Engine.start(readSettings({}, { workers: 0, maxPixels: MAX_PIXELS }));
afterAll(() => engine.close());
const codec = await testCodec({ workers: 0, maxPixels: MAX_PIXELS });
const inScope = (work) => Scope.run(engine, {}, work);
const vectors = (...folders) =>
  folders
    .flatMap((folder) => manifest(folder).map(({ file }) => vector(folder, file)))
    .filter(({ length }) => length < 9000);

const fields = { 271: "Maker", 274: 6, 34665: { 36867: "2020:01:02", 40965: { 1: "R98" } }, 34853: { 1: "N" } };
const metadata = {
  icc: profile("RGB "),
  exif: exif(fields),
  xmp: Buffer.from("<x/>"),
  iptc: Buffer.from("8BIM"),
  density: { x: 300, y: 300 },
};
const ownFiles = (options, modes) =>
  Promise.all(
    modes.map((mode) =>
      codec.encode({ ...scene(mode, 23, 21), metadata: mode === "rgb" ? metadata : undefined }, options),
    ),
  );
const pgfFiles = [
  ...vectors("pgf", "pgf-legacy"),
  ...(await ownFiles({ tiled: true }, ["rgb", "graya", "graya16", "rgba64"])),
];
const gfwxFiles = [...vectors("gfwx"), ...(await ownFiles({ codec: "gfwx", blockSize: 3 }, ["rgb", "lab", "cmyk64"]))];

const wvpFiles = await Promise.all(
  [
    [{ ...scene("rgb", 70, 19), metadata }, 1],
    [scene("gray8", 131, 40), 3],
    [scene("gray16", 530, 3), 2],
    [scene("bitmap", 700, 130), 2],
    [scene("indexed", 33, 21), 2],
    [scene("rgb12", 67, 5), 2],
    [scene("gray32", 66, 7), 2],
    [{ ...scene("gray16", 67, 24), usedBits: 12 }, 2],
    [{ ...scene("rgba", 67, 30), height: 3, mode: "generic", sampleType: "f32", channels: 5, layers: 2 }, 2],
  ].map(([image, effort]) => codec.encode(image, { codec: "wvp", effort })),
);
wvpFiles.push(vector("wvp", "histogram-grey.wvp"), vector("wvp", "histogram-colours.wvp"));

const smallJpegs = await Promise.all(
  [{}, { progressive: true }, { chromaSubsampling: "4:4:4" }].map((options) =>
    toSharp(scene("rgb", 37, 21))
      .jpeg(options)
      .toBuffer(),
  ),
);
const kinds = (pattern) =>
  readdirSync(`${ROOT}test/vectors/wvp-kinds`)
    .flatMap((name) => (pattern.test(name) ? [vector("wvp-kinds", name)] : []))
    .filter(({ length }) => length < 4000);
const readAnyhow = (bytes, below) => readCompressed(bytes, below, below(2) === 0);

/** Deflate would stop nearly every mutation of a recipe, so this changes what its stream holds. */
async function restoreWithOtherRecipe(bytes, below) {
  const [head, start] = [bytes.indexOf("ORIG"), bytes.lastIndexOf("RECI")];
  const segments = unlessThrown(() => inflateSync(bytes.subarray(start + 16, -4), { dictionary: STANDARD_TABLES }));
  if (!segments || head < 0 || below(4) === 0) return void (await codec.restore(bytes));
  const recipe = leafChunk("RECI", deflateSync(mutate([segments], below(2 ** 30)).bytes));
  bytes.writeUInt32LE(recipe.length, head + 16);
  await codec.restore(Buffer.concat([bytes.subarray(0, start), recipe]));
}

function unlessThrown(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}

async function keepAndRestore(bytes) {
  expectSameBytes((await codec.restore((await codec.compress(bytes, { exact: true })).bytes)).bytes, bytes);
}

/** A checksum would stop nearly every mutation at the door, so here each one is whatever the file says. */
const forged = (read) => async (bytes, below) => {
  useCrc(({ buffer, byteOffset, length }) =>
    byteOffset + length + 4 <= buffer.byteLength ? new DataView(buffer).getInt32(byteOffset + length, true) : 0,
  );
  try {
    await read(bytes, below);
  } finally {
    useCrc(crc32);
  }
};

const books = [
  bundle([
    { bytes: wvpFiles[0], title: "Cover", text: "<alto/>", annotations: { marks: [1, 2] } },
    { bytes: wvpFiles[5], text: "Plain words" },
    { bytes: await codec.encode({ ...scene("rgba", 9, 7), duration: 40, loops: 2 }, { codec: "wvp" }) },
  ]),
  vector("wvp", "two-pages.wvp"),
];

async function readBook(bytes, below) {
  const [page, way] = [below(2), below(4)];
  if (way === 0) return void readPage(bytes, page);
  const edits = [{}, { title: "New" }, { text: null, metadata: "icc" }, { metadata: { exif: null } }][below(4)];
  const joined = bundle([{ bytes, page, ...edits }, { bytes }]);
  if (way === 1) return void (await codec.decode(joined, { page: below(2) }));
  if (way === 2) return void (await inScope((scope) => verifyFile(memoryContent(joined), scope)));
  const file = await OpenFile.open(joined, MAX_PIXELS);
  [...file.codec.muxer.summariesIn(await file.buildIndex())];
  await inScope((scope) => render(file, renderingOf(file, { compression: "deflate" }, false), scope));
}

async function readCompressed(bytes, below, partial = undefined) {
  const { levels, width, height } = inspect(bytes);
  const way = below(40);
  if (way === 0) {
    for await (const image of codec.decodeProgressive([bytes])) expect(image.width).toBeGreaterThan(0);
    return;
  }
  const file = await OpenFile.open(bytes, MAX_PIXELS);
  if (way === 1) await file.buildIndex();
  const region = below(2) ? `${below(width)},${below(height)},${1 + below(40)},${1 + below(40)}` : undefined;
  const format = ["png", "jpeg", "tiff", "tiff"][way - 2] ?? "raw";
  await inScope((scope) =>
    render(file, renderingOf(file, { level: below(2) * below(levels.length), region, format, partial }, false), scope),
  );
}

async function readMetadata(bytes, below) {
  const block = parseUserData(bytes).metadata?.exif ?? bytes;
  takeOrientation(block);
  const image = { metadata: { exif: block }, userData: bytes };
  const pages = [image, asPart(withOtherValues(image, []), 2, []), image];
  joinTiff(
    pages.map((page) => ({ fields: metadataFields(page, []), runs: [] })),
    false,
    [],
  );
  parseMetadata({ exif: block, xmp: block });
  if (below(20) > 0) return;
  const file = await codec.encode({
    ...scene("rgb", 2, 2),
    ...(below(2) ? { userData: bytes } : { metadata: { exif: bytes, icc: bytes } }),
  });
  const open = await OpenFile.open(file, MAX_PIXELS);
  await inScope((scope) =>
    render(open, renderingOf(open, { format: ["png", "jpeg", "tiff"][below(3)] }, false), scope),
  );
}

const upload = (bytes, below) =>
  inScope((scope) =>
    encodeUpload(bytes, { page: below(8) === 0 ? 1 : 0, codec: ["gfwx", "wvp"][below(6)] ?? "pgf" }, scope),
  );
const samples = (pattern) => SAMPLE_FILES.filter(([name]) => pattern.test(name)).map(([, file]) => file);
const inputs = (pattern) =>
  ["inputs", "meaning"].flatMap((folder) =>
    manifest(folder).flatMap(({ file }) =>
      pattern.test(file) && !/elevation/.test(file) ? [vector(folder, file)] : [],
    ),
  );
const exifBlocks = inputs(/^(maker|rare).*jpg$/).map((jpeg) => jpeg.subarray(jpeg.indexOf("Exif") + 6, 1200));
const userData = (await codec.decode(pgfFiles.at(-4))).userData;

it.each([
  ["WVP", 0.04, wvpFiles, (bytes, below) => readCompressed(bytes, below, true)],
  ["WVP with forged checksums", 0.15, wvpFiles, forged((bytes, below) => readCompressed(bytes, below, below(2) === 0))],
  ["JPEG pages with forged checksums", 0.06, kinds(/^jpeg/), forged(readAnyhow)],
  ["lossy pages with forged checksums", 0.06, kinds(/^lossy/), forged(readAnyhow)],
  ["recipes with forged checksums", 0.06, kinds(/^(original|jpeg)/), forged(restoreWithOtherRecipe)],
  ["JPEG that becomes a JPEG page", 0.03, smallJpegs, keepAndRestore],
  ["bundles", 0.01, books, readBook],
  ["bundles with forged checksums", 0.04, books, forged(readBook)],
  ["PGF", 0.2, pgfFiles, readCompressed],
  ["GFWX", 0.15, gfwxFiles, readCompressed],
  ["BMP", 0.08, samples(/BMP/), upload],
  ["PNM", 0.08, samples(/P[BGPA]M/), upload],
  ["metadata", 0.1, [userData, metadata.exif, metadata.icc, ...exifBlocks], readMetadata],
  ["GIF", 0.01, inputs(/gif$/), upload],
  ["PNG", 0.01, samples(/PNG/), upload],
  [
    "TIFF",
    0.11,
    [
      ...samples(/TIFF/),
      ...inputs(/(tif|svs|ndpi)$/),
      tiff({ width: 1, channels: 1, photometric: 1, data: [1], fields }),
    ],
    upload,
  ],
  ["JPEG", 0.02, inputs(/jpg$/), upload],
  ["JPEG 2000", 0.01, inputs(/jp2$/), upload],
])("mutated %s gives a result or a 4xx", { timeout: 120_000 + 20 * CASES }, async (_, share, seeds, read) => {
  const outcomes = { read: 0, refused: 0 };
  const findings = [];
  for (let number = FIRST; number < FIRST + share * CASES && findings.length < 10; number++) {
    const { bytes, below } = mutate(seeds, number);
    const start = Date.now();
    const error = await read(bytes, below).then(
      () => undefined,
      (thrown) => thrown,
    );
    outcomes[error ? "refused" : "read"]++;
    if (error && !(error instanceof WavepoolError && STATUSES[error.code] < 500))
      findings.push(`case ${number}: ${error.stack.split("\n").slice(0, 3).join("")}`);
    if (Date.now() - start > HANG_MS) findings.push(`case ${number} hangs`);
  }
  expect(findings).toEqual([]);
  expect(outcomes.read).toBeGreaterThan(0);
  expect({ reservedBytes: engine.admission.reservedBytes, leasedBytes: engine.executor.buffers.leasedBytes }).toEqual({
    reservedBytes: 0,
    leasedBytes: 0,
  });
});
