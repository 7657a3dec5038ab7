import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { exportPatterns, importPatterns, pixelStepOf } from "../../src/core/kernels/swizzles.js";
import { expectSameBytes, random } from "../support/pictures.js";
import * as twin from "../twins/pgf.js";
import { checkGuarded, guardedKernels, listOf, valueUpTo } from "./guarded.js";

const column = (rows, index) => rows.map((row) => row[index]);

describe.each([2, 4])("PGF kernels on lanes of %i bytes", (laneBytes) => {
  const { workspace, kernels, put, read, row, blank, wrap } = guardedKernels(laneBytes);
  const value = valueUpTo(2 ** (8 * laneBytes - 4));
  const sampleBytes = laneBytes / 2;
  const Samples = sampleBytes === 1 ? Uint8Array : Uint16Array;
  const brightest = 256 ** sampleBytes - 1;
  const shift = fc.integer({ min: 0, max: sampleBytes === 1 ? 0 : 12 });

  it("splits a row", () => {
    checkGuarded([listOf(value, 3)], (line) => {
      const [lows, highs] = twin.splitLine(line);
      const [low, high] = [blank(lows.length), blank(highs.length)];
      kernels.splitRow(row(line), line.length, low, high);
      expect({ lows: read(low, lows.length), highs: read(high, highs.length) }).toEqual({
        lows: lows,
        highs: highs,
      });
    });
  });

  it("merges any part of a row", () => {
    checkGuarded([listOf(value, 4), fc.nat(), fc.nat()], (line, first, count) => {
      const [lows, highs] = twin.splitLine(line);
      const firstPair = first % lows.length;
      const endPair = firstPair + 1 + (count % (lows.length - firstPair));
      const expected = line.slice(2 * firstPair, 2 * endPair);
      const merged = blank(expected.length);
      kernels.mergeRow(
        row(lows) + firstPair * laneBytes,
        row(highs) + firstPair * laneBytes,
        firstPair,
        endPair,
        line.length,
        merged,
      );
      expect(read(merged, expected.length)).toEqual(expected);
    });
  });

  it.each([
    ["predictRow", (own, above, below) => own - twin.prediction(above, below)],
    ["updateRow", (own, above, below) => own + twin.update(above, below)],
    ["undoPredictRow", (own, above, below) => own + twin.prediction(above, below)],
    ["undoUpdateRow", (own, above, below) => own - twin.update(above, below)],
  ])("lifts columns with %s", (name, plain) => {
    checkGuarded([listOf(fc.tuple(value, value, value))], (columns) => {
      const [own, above, below] = [0, 1, 2].map((index) => row(column(columns, index)));
      kernels[name](own, above, below, columns.length);
      expect(read(own, columns.length)).toEqual(columns.map((values) => plain(...values)));
    });
  });

  it("halves and doubles rows", () => {
    checkGuarded([listOf(fc.tuple(value, value))], (columns) => {
      const [upper, lower] = [column(columns, 0), column(columns, 1)];
      const halved = twin.halveRows(upper, lower);
      const [half, doubled] = [blank(halved.length), blank(2 * upper.length)];
      kernels.halveRows(row(upper), row(lower), upper.length, half);
      kernels.doubleRow(row(upper), upper.length, doubled);
      expect(read(half, halved.length)).toEqual(halved);
      expect(read(doubled, 2 * upper.length)).toEqual(upper.flatMap((each) => [each, each]));
    });
  });

  it("quantises and scans, and scans back", () => {
    const side = fc.integer({ min: 1, max: 27 });
    checkGuarded([side, side, listOf(value, 50), fc.integer({ min: -1, max: 11 })], (width, height, values, bits) => {
      const rows = Array.from({ length: height }, (_, y) =>
        Array.from({ length: width }, (_, x) => values[(y * width + x) % values.length]),
      );
      const deadZone = Math.floor((7 * 2 ** bits) / 5);
      const quantised = rows.map((line) => line.map((each) => twin.quantise(each, bits, deadZone)));
      const pitch = width + 8;
      const [stream, band] = [blank(width * height), blank(pitch * height)];
      kernels.scanCells(
        row(rows.flatMap((line) => [...line, ...Array(8).fill(77)])),
        pitch * laneBytes,
        width,
        height,
        stream,
        bits,
        deadZone,
      );
      expect(read(stream, width * height)).toEqual(twin.scan(quantised));
      kernels.unscanCells(stream, width, height, band, pitch * laneBytes, bits);
      const restored = quantised.map((line) => line.map((each) => wrap(each << Math.max(0, bits))));
      expect(rows.map((_, y) => read(band + y * pitch * laneBytes, width))).toEqual(restored);
    });
  });

  it("turns pixels into planes", () => {
    const sample = fc.oneof(fc.nat(brightest), fc.constantFrom(0, brightest));
    checkGuarded(
      [listOf(fc.tuple(sample, sample, sample, sample)), fc.constantFrom(3, 4), fc.boolean(), shift],
      (all, samplesPerPixel, isBgr, bits) => {
        const shape = { sampleBytes, samplesPerPixel, laneBytes };
        const order = isBgr ? [2, 1, 0] : [0, 1, 2];
        const pixels = put(Samples.from(all.flatMap((pixel) => pixel.slice(0, samplesPerPixel))));
        const offset = (brightest + 1) >> (bits + 1);
        const planeStep = (all.length + 32) * laneBytes;
        const [planes, single] = [blank(3 * (all.length + 32)), blank(all.length)];
        const patterns = importPatterns(workspace, shape, order);
        kernels.importColour(pixels, pixelStepOf(shape), all.length, patterns, planes, planeStep, bits, offset);
        kernels.importOffset(pixels, pixelStepOf(shape), all.length, patterns, single, bits, offset);
        const expected = all.map((pixel) =>
          twin.toYuv(
            order.map((index) => pixel[index] >> bits),
            offset,
          ),
        );
        for (const plane of [0, 1, 2])
          expect(read(planes + plane * planeStep, all.length)).toEqual(column(expected, plane));
        expect(read(single, all.length)).toEqual(all.map((pixel) => (pixel[order[0]] >> bits) - offset));
      },
    );
  });

  it("turns planes into pixels, and clamps them", () => {
    const level = valueUpTo(brightest);
    checkGuarded(
      [listOf(fc.tuple(level, level, level, level)), fc.constantFrom(1, 3, 4), fc.boolean(), shift],
      (all, samplesPerPixel, isColour, bits) => {
        const shape = { sampleBytes, samplesPerPixel, laneBytes };
        const offset = (brightest + 1) >> (bits + 1);
        const planes = [0, 1, 2, 3].map((index) => row(column(all, index)));
        const pixels = put(new Samples(all.length * samplesPerPixel));
        const patterns = exportPatterns(workspace, shape, [0, 1, 2, 3].slice(0, samplesPerPixel));
        const parameters = put(Uint32Array.of(isColour, bits, offset, bits, offset, patterns, pixelStepOf(shape)));
        kernels.exportPixels(...planes, all.length, parameters, pixels);
        const expected = all.flatMap((values) => {
          const colours = isColour
            ? twin.fromYuv(values, offset, laneBytes === 2)
            : values.slice(0, 3).map((each) => each + offset);
          return [...colours, values[3] + offset]
            .slice(0, samplesPerPixel)
            .map((each) => twin.clamp(each << bits, 0, brightest));
        });
        expect(read(pixels, expected.length, Samples)).toEqual(expected);
      },
    );
  });

  it("finds masked bits", () => {
    checkGuarded([fc.integer({ min: 1, max: 40 }), fc.nat(45), fc.nat(15), fc.nat(0xffff)], (length, at, bit, mask) => {
      const samples = Uint16Array.from({ length }, (_, index) => (index === at ? 1 << bit : 0));
      expect(kernels.hasBits(put(samples), 2 * length, mask * 0x10001)).toBe(
        Number(samples.some((sample) => sample & mask)),
      );
    });
  });

  const blockRecipe = fc.record({
    seed: fc.nat(),
    count: fc.oneof(fc.constant(16384), fc.integer({ min: 1, max: 300 }), fc.integer({ min: 1, max: 6000 })),
    scale: fc.constantFrom(0, 0.2, 0.5, 0.7, 1, 1.5, 3, 40, 2 ** (8 * laneBytes - 4)),
    outliers: fc.constantFrom(0, 0, 0.0002, 0.01),
    negatives: fc.constantFrom(0.5, 0.5, 0.62, 0.7, 0.99, 1, 0),
  });
  const blockOf = ({ seed, count, scale, outliers, negatives }) => {
    const next = random(seed);
    const largest = 2 ** (8 * laneBytes - (laneBytes === 2 ? 1 : 3)) - 1;
    const magnitude = () =>
      Math.min(largest, Math.round(next() < outliers ? largest * next() : -scale * Math.log(1 - next())));
    return Array.from({ length: count }, () => (magnitude() * (next() < negatives ? -1 : 1)) | 0);
  };

  it("codes macroblocks in the form that libpgf would choose, and reads them with stale padding", () => {
    const forms = new Set();
    const check = (recipe, favorSpeed) => {
      const values = blockOf(recipe);
      const plain = twin.encodeBlock(values, favorSpeed);
      for (const form of plain.forms) forms.add(form);
      const block = put(new Uint8Array(plain.bytes.length));
      const words = kernels.encodeBlock(row([...values, ...Array(127).fill(9)]), values.length, block, favorSpeed);
      expectSameBytes(Uint8Array.from(read(block, 4 * words, Uint8Array)), plain.bytes);

      const noise = random(recipe.seed);
      const stale = twin.encodeBlock(values, favorSpeed, () => Math.round(noise())).bytes;
      const decoded = blank(values.length + 127);
      expect(kernels.decodeBlock(put(stale), words, values.length, decoded)).toBe(1);
      expect(read(decoded, values.length).join()).toBe(values.join());
    };
    checkGuarded([blockRecipe, fc.boolean()], check, 150);
    expect([...forms].sort()).toEqual(["A", "B", "C"]);
  });

  it("refuses a macroblock that is a word short", () => {
    const check = (recipe) => {
      const values = blockOf(recipe);
      const { bytes } = twin.encodeBlock(values, false);
      expect(kernels.decodeBlock(put(bytes), bytes.length / 4 - 1, values.length, blank(values.length + 127))).toBe(0);
    };
    checkGuarded([blockRecipe], check, 20);
  });
});

it("makes gray32 samples", () => {
  const { kernels, read, row, blank } = guardedKernels(4);
  checkGuarded([listOf(valueUpTo(2 ** 24))], (values) => {
    const pixels = blank(values.length);
    kernels.exportGray32(row(values), values.length, 4, 2 ** 23, pixels);
    expect(read(pixels, values.length)).toEqual(values.map((each) => Math.max(0, (each + 2 ** 23) << 4)));
  });
});
