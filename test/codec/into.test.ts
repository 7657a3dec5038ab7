import { expect, it } from "vitest";
import { expectFailure, testCodec } from "../support/codecs.js";
import { crop, expectSameBytes, scene } from "../support/pictures.js";

const codec = await testCodec({ workers: 2 });
const picture = scene("rgb48", 700, 500);

it.each([
  ["pgf", SharedArrayBuffer],
  ["pgf", ArrayBuffer],
  ["gfwx", SharedArrayBuffer],
])("decodes %s into the caller's memory, and no further (%#)", async (name, Memory) => {
  const file = await codec.encode(picture, { codec: name });
  const memory = new Uint8Array(new Memory(picture.data.length + 2)).fill(7);
  const into = memory.subarray(1);
  const { data } = await codec.decode(file, { into });
  expect({
    isInPlace: data.buffer === memory.buffer,
    dataLength: data.length,
    byteBefore: memory[0],
    byteAfter: memory.at(-1),
  }).toEqual({ isInPlace: true, dataLength: picture.data.length, byteBefore: 7, byteAfter: 7 });
  expectSameBytes(data, picture.data);
  const region = { x: 3, y: 5, width: 40, height: 30 };
  expectSameBytes((await codec.decode(file, { into, region })).data, crop(picture, 3, 5, 40, 30));
  expectSameBytes((await codec.decode(file, { into, level: 8 })).data, (await codec.decode(file, { level: 8 })).data);
  await expectFailure(codec.decode(file, { into: into.subarray(2) }), "invalid_option", /at least 2100000 bytes/);
});
