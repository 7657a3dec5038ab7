// tifffile trusts a stack's description as ImageJ and Bio-Formats do, so it shows what their users would get.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { bundle } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { tifffilePython } from "../support/tifffile.js";
import { describeIf, run, scratchFolder } from "../support/tools.js";

const codec = await testCodec({ workers: 0 });

const WRITE = `
import numpy, tifffile
slices = numpy.arange(6, dtype="u2").reshape(3, 2, 1, 1) + numpy.zeros((40, 50), "u2")
tifffile.imwrite("imagej.tif", slices, imagej=True)
tifffile.imwrite("imagej-one-directory.tif", slices, imagej=True, truncate=True)
tifffile.imwrite("shaped.tif", slices, photometric="minisblack")
tifffile.imwrite("shaped-one-directory.tif", slices, photometric="minisblack", truncate=True)
tifffile.imwrite("ome.tif", slices, ome=True, metadata={"axes": "ZCYX"})
tifffile.imwrite("calibrated.tif", slices, imagej=True, resolution=(2.5, 4), metadata={"unit": "um"})
ramp = numpy.arange(256, dtype="u2") * 257
tifffile.imwrite("ramp.tif", slices.astype("u1"), imagej=True, colormap=[ramp, ramp, ramp])
tifffile.imwrite("lut.tif", slices.astype("u1"), imagej=True, colormap=[ramp, 0 * ramp, 0 * ramp])
for name, shape in [("thumbnail.tif", (10, 13)), ("label.tif", (20, 10))]:
    with tifffile.TiffWriter(name) as file:
        file.write(slices[0, 0], metadata=None)
        file.write(numpy.zeros(shape, "u1"), subfiletype=1, metadata=None)
tifffile.imwrite("planar.tif", slices[:, 0], photometric="rgb", planarconfig="separate")
`;
const READ = `
import json, tifffile
with tifffile.TiffFile("out.tif") as file:
    series = [each.asarray() for each in file.series]
print(json.dumps([dict(shape=each.shape, values=each.reshape(-1, *each.shape[-2:])[:, 0, 0].tolist()) for each in series]))
`;

describeIf(tifffilePython, "Python with tifffile", "an exported stack", () => {
  const cwd = scratchFolder();
  run(tifffilePython, ["-c", WRITE], { cwd });
  const compress = async (name) =>
    (await codec.compress(readFileSync(join(cwd, `${name}.tif`)), { codec: "wvp" })).bytes;
  async function exported(bytes, options) {
    const rendered = await codec.render(bytes, { format: "tiff", metadata: "keep", ...options });
    writeFileSync(join(cwd, "out.tif"), rendered.bytes);
    const series = JSON.parse(run(tifffilePython, ["-c", READ], { cwd }));
    return { series, values: series.flatMap(({ values }) => values), losses: rendered.losses.map(({ code }) => code) };
  }

  it.each(["imagej", "imagej-one-directory", "shaped", "shaped-one-directory", "ome"])(
    "keeps its description only while that is true: %s",
    async (name) => {
      const bytes = await compress(name);
      const values = [0, 1, 2, 3, 4, 5];
      expect(await exported(bytes, { compression: "deflate" })).toMatchObject({
        series: [{ shape: [3, 2, 40, 50], values }],
        losses: [],
      });
      expect((await exported(bundle([{ bytes }, { bytes }]))).values).toEqual([...values, ...values]);
      const shorter = bundle([0, 1, 2, 4, 5].map((page) => ({ bytes, page })));
      expect(await exported(shorter)).toMatchObject({ values: [0, 1, 2, 4, 5], losses: ["metadata"] });
      expect((await exported(bytes, { page: 0 })).series).toEqual([{ shape: [40, 50], values: [0] }]);
      expect((await exported(bytes, { page: "all", level: 1 })).values).toEqual(values);
    },
  );

  it("keeps ImageJ's size of a pixel, and doubles it for the next level", async () => {
    const script = `import tifffile; tags = tifffile.TiffFile("out.tif").pages[0].tags; print([tags.valueof(tag) for tag in (282, 283)])`;
    const resolution = () => `${run(tifffilePython, ["-c", script], { cwd })}`.trim();
    expect((await exported(await compress("calibrated"))).losses).toEqual([]);
    expect(resolution()).toBe("[(5, 2), (4, 1)]");
    expect((await exported(await compress("calibrated"), { page: "all", level: 1 })).losses).toEqual([]);
    expect(resolution()).toBe("[(125, 100), (2, 1)]");
  });

  it.each([
    ["ramp", []],
    ["lut", ["colours"]],
    ["thumbnail", []],
    ["label", ["pages"]],
  ])("says what is lost of %s.tif", async (name, codes) => {
    const { losses } = await codec.compress(readFileSync(join(cwd, `${name}.tif`)), { codec: "wvp" });
    expect(losses.map(({ code }) => code)).toEqual(codes);
  });

  it("says so when a smaller copy has only the first page", async () => {
    for (const options of [{ level: 1 }, { width: 9 }, { window: "0,9" }])
      expect((await codec.render(await compress("imagej"), options)).losses.map(({ code }) => code)).toContain("pages");
  });

  it("keeps a description of a megabyte", async () => {
    const text = "µ".repeat(2 ** 19);
    const script = `import numpy, tifffile; tifffile.imwrite("long.tif", numpy.zeros((4, 5), "u1"), description=("\\u00b5" * 2 ** 19).encode(), metadata=None)`;
    run(tifffilePython, ["-c", script], { cwd });
    expect(Buffer.from((await codec.render(await compress("long"), { format: "tiff" })).bytes).includes(text)).toBe(
      true,
    );
  });

  it("loses a shape that was of separate planes", async () => {
    expect(await exported(await compress("planar"))).toMatchObject({
      series: [{ shape: [40, 50, 3] }],
      losses: ["metadata"],
    });
  });
});
