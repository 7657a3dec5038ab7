// A codec may offer to take a picture file as it is. PGF makes no such offer, so these tests give it one.

import sharp from "sharp";
import { afterEach, expect, it, vi } from "vitest";
import { codecNamed } from "../../src/coding/codec-choice.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { expectSameBytes, scene } from "../support/pictures.js";

const [codec, pgf] = [await testCodec(), codecNamed("pgf")];
const pixels = () => sharp(scene("rgb", 40, 30).data, { raw: { width: 40, height: 30, channels: 3 } });
const [jpeg, png] = [
  await pixels().withMetadata({ orientation: 6 }).jpeg().toBuffer(),
  await pixels().png().toBuffer(),
];
const [fromPixels, other] = [(await codec.compress(jpeg)).bytes, await codec.encode(scene("rgb", 30, 40))];

function offer(bytes) {
  const encode = vi.fn(async () => (bytes ? { bytes, levelEnds: [bytes.length] } : { reason: "it is a test" }));
  pgf.fileEncoder = { takes: (format) => format === "jpeg", encode };
  return pgf.fileEncoder.encode;
}
afterEach(() => delete pgf.fileEncoder);

it("gets the file with its orientation and the chosen metadata, and its result is the result", async () => {
  const encode = offer(other);
  expectSameBytes((await codec.compress(jpeg, { metadata: "icc" })).bytes, other);
  const [file] = encode.mock.calls[0];
  expectSameBytes(file.bytes, jpeg);
  expect([file.orientation, Object.keys(file.metadata).filter((key) => file.metadata[key])]).toEqual([6, ["icc"]]);
});

it("may decline, and is not asked about other formats", async () => {
  const encode = offer(undefined);
  expectSameBytes((await codec.compress(jpeg)).bytes, fromPixels);
  await codec.compress(png);
  expect(encode).toHaveBeenCalledTimes(1);
});

it("has its result verified against the file's pixels", async () => {
  offer(fromPixels);
  expectSameBytes((await codec.compress(jpeg, { verify: true })).bytes, fromPixels);
  offer(other);
  await expectFailure(codec.compress(jpeg, { verify: true, metadata: "none" }), "verify_failed", /row 0 differs/);
});
