import { describe, expect, it, vi } from "vitest";
import { ExecutorCodec } from "../../src/coding/codec.js";
import { CODING_PLANNERS } from "../../src/coding/planners.js";
import { Workspace } from "../../src/core/kernels/workspace.js";
import { inspect } from "../../src/index.js";
import { startExecutor } from "../../src/pool/start.js";
import { expectFailure, testCodec } from "../support/codecs.js";
import { expectSameBytes, manifest, scene, sha256, vector } from "../support/pictures.js";

const codec = await testCodec();

async function collect(levels) {
  const all = [];
  for await (const level of levels) all.push(level);
  return all;
}

describe.each([{}, { tiled: true, quality: 4 }, { codec: "gfwx" }, { codec: "wvp" }])("with %o", (options) => {
  const image = scene("rgb", 901, 807);

  it("gives each level as soon as its bytes are in", async () => {
    const file = await codec.encode(image, options);
    const { levels } = inspect(file);
    let sent = 0;
    async function* trickle() {
      while (sent < file.length) {
        const end = Math.min(
          sent + 1000,
          ...levels.map(({ prefixBytes }) => prefixBytes).filter((bytes) => bytes > sent),
        );
        const chunk = file.subarray(sent, end);
        sent = end;
        yield chunk;
      }
    }
    const seen = [];
    for await (const { level, data } of codec.decodeProgressive(trickle())) {
      seen.push(level);
      expect(sent).toBe(levels[level].prefixBytes);
      expectSameBytes(data, (await codec.decode(file, { level })).data);
    }
    expect(seen).toEqual([9, 8, 7, 6, 5, 4, 3, 2, 1, 0].slice({ gfwx: 0, wvp: 5 }[options.codec] ?? 6));
  });

  it("hands out a file level by level", async () => {
    const parts = await collect(codec.encodeLevels(image, options));
    const file = await codec.encode(image, options);
    expectSameBytes(Buffer.concat(parts.map(({ bytes }) => bytes)), file);
    let length = 0;
    for (const { level, bytes } of parts) {
      length += bytes.length;
      expect(length).toBe(inspect(file).levels[level].prefixBytes);
    }
  });

  it("gives the levels that a cut-off stream holds, and then says that it is cut", async () => {
    const file = await codec.encode(image, options);
    const seen = [];
    const read = async () => {
      for await (const { level } of codec.decodeProgressive([file.subarray(0, file.length - 1)])) seen.push(level);
    };
    await expectFailure(read, "truncated");
    expect(seen.at(-1)).toBe(1);
  });

  it("reports rising progress, and stops when aborted", async () => {
    const fractions = [];
    const file = await codec.encode(image, { ...options, onProgress: (fraction) => fractions.push(fraction) });
    // How often the calling thread gets to look depends on the machine.
    expect(fractions[0]).toBeLessThan(1);
    expect({ fractions: fractions, last: fractions.at(-1) }).toEqual({
      fractions: fractions.toSorted(),
      last: 1,
    });
    for (const call of [(job) => codec.encode(image, { ...options, ...job }), (job) => codec.decode(file, job)]) {
      const controller = new AbortController();
      await expectFailure(call({ signal: controller.signal, onProgress: () => controller.abort() }), "aborted");
      await expectFailure(call({ signal: controller.signal }), "aborted");
    }
  });
});

it("decodes no macroblock twice", async () => {
  const file = await codec.encode(scene("gray8", 1024, 1024));
  const inline = new ExecutorCodec(await startExecutor({ workers: 0 }, CODING_PLANNERS), 2 ** 28);
  const { kernels } = Workspace.prototype;
  let blocks = 0;
  const spy = vi.spyOn(Workspace.prototype, "kernels").mockImplementation(function (laneBytes) {
    const real = kernels.call(this, laneBytes);
    return { ...real, decodeBlock: (...values) => ++blocks && real.decodeBlock(...values) };
  });
  await collect(inline.decodeProgressive([file]));
  spy.mockRestore();
  expect(blocks).toBe((1024 * 1024) / 16384);
});

it.each(manifest("pgf-legacy"))("streams $file", async ({ file, decoded }) => {
  const levels = await collect(codec.decodeProgressive(new Blob([vector("pgf-legacy", file)]).stream()));
  expect(levels.map(({ data }) => sha256(data)).reverse()).toEqual(decoded.map((level) => level.sha256));
});

it("gives 16-bit alpha with the last level, since it follows the colours", async () => {
  const image = scene("rgba64", 300, 220);
  const levels = await collect(codec.decodeProgressive([await codec.encode(image)]));
  expect(levels.map(({ mode }) => mode)).toEqual(["rgb48", "rgb48", "rgba64"]);
  expectSameBytes(levels.at(-1).data, image.data);
});

it("lets go of a stalled stream when aborted", async () => {
  const cancel = vi.fn();
  await expectFailure(
    collect(codec.decodeProgressive(new ReadableStream({ cancel }), { signal: AbortSignal.timeout(20) })),
    "aborted",
  );
  expect(cancel).toHaveBeenCalledOnce();
});
