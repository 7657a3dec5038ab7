import { afterAll, expect } from "vitest";
import { createCodec, WavepoolError } from "../../src/index.js";

export async function testCodec(options = { workers: 2 }) {
  const codec = await createCodec(options);
  afterAll(() => codec.close());
  return codec;
}

export async function expectFailure(work, code, message = /./) {
  const error = await (async () => (typeof work === "function" ? work() : work))().then(
    () => "no error",
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(WavepoolError);
  expect({ code: error.code, message: error.message }).toEqual({ code, message: expect.stringMatching(message) });
}
