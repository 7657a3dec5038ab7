import { describe, expect, it } from "vitest";
import { inspect } from "../../src/index.js";
import { testCodec } from "../support/codecs.js";
import { levelTable } from "../support/libpgf.js";
import { expectSameBytes, manifest, sha256, vector } from "../support/pictures.js";

const codec = await testCodec();

async function expectLevels(bytes, decoded) {
  for (const { level, ...expected } of decoded) {
    const prefix = bytes.subarray(0, inspect(bytes).levels[level].prefixBytes);
    for (const input of [bytes, prefix]) {
      const { width, height, data } = await codec.decode(input, { level });
      expect({ width, height, sha256: sha256(data) }, `level ${level}`).toEqual(expected);
    }
  }
}

describe.each(["pgf", "pgf-legacy", "gfwx"])("%s vectors decode at every level, whole and from a prefix", (folder) => {
  it.each(manifest(folder))("$file", ({ file, decoded }) => expectLevels(vector(folder, file), decoded));
});

describe("PGF vectors encode to libpgf's length and level table", () => {
  it.each(manifest("pgf"))(
    "$file",
    async ({ file, input, mode, width, height, options: { usedBits, userData, ...options }, decoded }) => {
      const image = { width, height, mode, data: vector("pgf", input), usedBits };
      if (userData) image.userData = vector("pgf", "user-data.bin");
      if (mode === "indexed") image.palette = vector("pgf", "palette.bgrx");
      const [ours, theirs] = [await codec.encode(image, options), vector("pgf", file)];
      expect({ length: ours.length, levelTable: levelTable(ours) }).toEqual({
        length: theirs.length,
        levelTable: levelTable(theirs),
      });
      expect({ flags: ours[3], writerLow: ours[22], writerHigh: ours[23] }).toEqual({
        flags: 0x36 | (options.tiled ? 8 : 0) | (mode === "bitmap" ? 64 : 0),
        writerLow: 0,
        writerHigh: 0,
      });
      await expectLevels(ours, decoded);
      const back = await codec.decode(theirs);
      const [palette, noted] = [image.palette, image.userData].map((bytes) => bytes && new Uint8Array(bytes));
      expect({ mode: back.mode, usedBits: back.usedBits, palette: back.palette, userData: back.userData }).toEqual({
        mode,
        usedBits,
        palette,
        userData: noted,
      });
    },
  );
});

describe("GFWX vectors encode to the reference's bytes", () => {
  it.each(manifest("gfwx"))(
    "$file",
    async ({ file, input, type, width, height, channels, options: { layers, metadataWords, ...options } }) => {
      const userData = new Uint8Array(
        Uint32Array.from({ length: metadataWords }, (_, word) => 0x01020304 * (word + 1)).buffer,
      );
      const image = {
        width,
        height,
        mode: "generic",
        sampleType: type,
        channels,
        layers,
        data: vector("gfwx", input),
        userData,
      };
      expectSameBytes(await codec.encode(image, { codec: "gfwx", ...options }), vector("gfwx", file));
    },
  );
});

it.each(manifest("gfwx").filter(({ options }) => options.coder === 0))(
  "previews $file as the contextual coder does",
  async ({ file }) => {
    const sibling = manifest("gfwx").find((other) => other.file === file.replace("coder0", "coder2"));
    expect(sibling.decoded.length).toBeGreaterThan(1);
    await expectLevels(vector("gfwx", file), sibling.decoded);
  },
);
