import { describe, expect, it } from "vitest";
import { ExecutorCodec } from "../../src/codec/codec.js";
import { InlineExecutor } from "../../src/codec/inline-executor.js";
import { CODEC_HANDLERS } from "../../src/codec/operations.js";
import { Workspace } from "../../src/kernels/workspace.js";
import { loadKernelModules } from "../../src/pool/kernel-modules.js";
import { testCodec } from "../support/codecs.js";
import { expectSameBytes, MODES, random, scene } from "../support/pictures.js";

const codecs = await Promise.all([0, 1, 2, 4].map((workers) => testCodec({ workers })));
const modules = await loadKernelModules();

/** Finishes tasks in a random order, and fills all memory that it hands out with what another request might have left. */
function hostileCodec(seed) {
  const next = random(seed);
  const workspace = new Workspace(modules);
  const inline = new InlineExecutor(workspace, CODEC_HANDLERS);
  const soil = (bytes) => bytes.fill(1 + Math.floor(next() * 255));
  let started = 0;
  const finished = [];
  const executor = {
    concurrency: 5,
    isRemote: true,
    canReach: () => false,
    allocateResult: (length) => soil(new Uint8Array(length)),
    lease(length) {
      const lease = inline.lease(length);
      soil(lease.bytes);
      return lease;
    },
    async run(operations) {
      const number = started++;
      await new Promise((resolve) => setTimeout(resolve, 12 * next()));
      finished.push(number);
      workspace.reset();
      soil(workspace.bytes.subarray(workspace.allocate(0) - 128));
      return inline.run(operations);
    },
  };
  return {
    codec: new ExecutorCodec(executor, 2 ** 28),
    wasOutOfOrder: () => finished.some((number, index) => number !== index),
  };
}

describe.each([
  ["rgb", {}],
  ["rgba", { quality: 5, tiled: true }],
  ["rgba64", { tiled: true }],
  ["rgb", { codec: "gfwx", quality: 400, filter: "cubic" }],
])("%s with %o", (mode, options) => {
  const image = scene(mode, 1109, 1013);

  it("is the same with 0, 1, 2 and 4 workers, and when tasks finish out of order", async () => {
    const file = await codecs[0].encode(image, options);
    const pixels = (await codecs[0].decode(file)).data;
    const hostile = hostileCodec(1);
    for (const codec of [...codecs.slice(1), hostile.codec]) {
      expectSameBytes(await codec.encode(image, options), file);
      expectSameBytes((await codec.decode(file)).data, pixels);
    }
    expect(hostile.wasOutOfOrder()).toBe(true);
  });
});

it.each(Object.keys(MODES))("lets nothing from reused memory into a file or picture in mode %s", async (mode) => {
  for (const [width, height] of [
    [3, 7],
    [45, 43],
  ]) {
    const image = scene(mode, width, height);
    const file = await hostileCodec(1).codec.encode(image);
    expectSameBytes(await hostileCodec(2).codec.encode(image), file);
    expectSameBytes((await hostileCodec(3).codec.decode(file)).data, image.data);
    const options = { level: 3, region: { x: 1, y: 1, width: 30, height: 30 } };
    expectSameBytes(
      (await hostileCodec(4).codec.decode(file, options)).data,
      (await hostileCodec(5).codec.decode(file, options)).data,
    );
  }
});

it("keeps overlapping calls apart", async () => {
  const images = [1, 2, 3, 4, 5, 6].map((seed) => scene("rgb", 300 + 97 * seed, 700, seed));
  const back = await Promise.all(images.map(async (image) => codecs[2].decode(await codecs[2].encode(image))));
  for (const [index, image] of images.entries()) expectSameBytes(back[index].data, image.data);
});
