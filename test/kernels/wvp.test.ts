// WVP's kernels against the plain decoder in test/twins/wvp, which is written from the format page alone.

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BitWriter } from "../../src/codecs/wvp/container/bits.js";
import { decodeBands, encodeBands, maxCodedBytes } from "../../src/codecs/wvp/entropy/bands/band-coder.js";
import { LineBuffer } from "../../src/codecs/wvp/entropy/bands/line-buffer.js";
import { modelBytesFor, putFilter } from "../../src/codecs/wvp/entropy/bands/model.js";
import { writeModel } from "../../src/codecs/wvp/entropy/bands/model-fields.js";
import { decodePixels, encodePixels, METHOD } from "../../src/codecs/wvp/entropy/pixels/pixel-coder.js";
import { lowBandOf } from "../../src/codecs/wvp/pages/pyramid/pyramid.js";
import { isCausal } from "../../src/codecs/wvp/pages/pyramid/subband-planes.js";
import { decodeSubbands, encodeSubbands } from "../../src/codecs/wvp/pages/pyramid/subband-tile.js";
import { interleaved, PixelConverter } from "../../src/codecs/wvp/samples/converter.js";
import { Planes } from "../../src/codecs/wvp/samples/planes.js";
import { random } from "../support/pictures.js";
import { laneOf, listOf } from "../twins/wvp/basics.js";
import { headBits } from "../twins/wvp/head-bits.js";
import { readModel } from "../twins/wvp/models.js";
import { decodePixelTile } from "../twins/wvp/pixel-tile.js";
import { reducePlane } from "../twins/wvp/pyramid.js";
import { sumOfSamples, toRows } from "../twins/wvp/samples.js";
import { decodeSubbandTile } from "../twins/wvp/subband-tile.js";
import { checkGuarded, guardedKernels } from "./guarded.js";

const side = (max) => fc.integer({ min: 1, max });
const seed = fc.integer();

describe.each([2, 4])("with lanes of %i bytes", (laneBytes) => {
  const { workspace, kernels, put, read, row, blank } = guardedKernels(laneBytes);
  const [lane, Lanes] = [laneOf(8 * laneBytes), laneBytes === 2 ? Int16Array : Int32Array];
  const bits = fc.integer({ min: 0, max: lane.bits });
  const bytesIn = ([start, end]) => Buffer.from(workspace.bytes.slice(start, end));
  const numbersOf = (planes) =>
    listOf(planes.count, (plane) => listOf(planes.height, (y) => read(planes.rowAt(plane, y), planes.width)).flat());
  const listed = (twins) => twins.map(({ numbers }) => [...numbers]);

  /** The same planes for the kernels and for the twin. */
  function planesOf(width, height, count, numberAt) {
    const planes = Planes.blank(workspace, { width, height }, count, laneBytes);
    const twins = listOf(count, (plane) => {
      const numbers = Int32Array.from({ length: width * height }, (_, index) => lane.wrap(numberAt(plane, index)));
      for (let y = 0; y < height; y++)
        new Lanes(workspace.bytes.buffer, planes.rowAt(plane, y), width).set(
          numbers.subarray(y * width, (y + 1) * width),
        );
      return { width, height, numbers };
    });
    return [planes, twins];
  }

  /** Noise with spikes, which make escapes. A plane may be flat. */
  function noise(next, noiseBits) {
    const isFlat = listOf(8, () => next() < 0.2);
    return (plane) => (isFlat[plane] ? 7 : Math.floor(next() * 2 ** (next() < 0.02 ? lane.bits : noiseBits)));
  }

  function randomModel(channels, next) {
    const [below, threshold] = [(limit) => Math.floor(next() * limit), next() < 0.5 ? 0 : 1 + Math.floor(next() * 300)];
    const filters = new Uint8Array(modelBytesFor(3 * channels));
    for (let filter = 0; filter < 6 * channels; filter++) {
      const classes = threshold > 0 && next() < 0.5 ? 8 : 1;
      const weights = () => listOf(classes, () => below(60) - (filter % 2 === 0 ? 30 : 0));
      const taps = [...new Set(listOf(30, () => below(16 * 17 * channels)))]
        .map((code) => ({ position: [code >> 4, (code & 3) - 2, ((code >> 2) & 3) - 2], weights: weights() }))
        .filter(({ position }) => isCausal(position, filter, channels));
      putFilter(filters, filter, {
        bias: below(200),
        leftWeights: weights(),
        classBiases: classes > 1 ? weights() : undefined,
        taps,
      });
    }
    const writer = new BitWriter();
    writer.bits(channels - 1, 2);
    writeModel(writer, { threshold, filters });
    return [{ threshold, filters }, readModel(headBits(Buffer.from(writer.bytes)))];
  }

  it("the LL band is the twin's", () => {
    checkGuarded([side(70), side(9), fc.boolean(), bits, seed], (width, height, decimates, noiseBits, start) => {
      const [planes, twins] = planesOf(width, height, 2, noise(random(start), noiseBits));
      expect(numbersOf(lowBandOf(planes, { decimates }))).toEqual(
        listed(twins.map((twin) => reducePlane(twin, decimates, lane))),
      );
    });
  });

  it("subbands under any model decode to their tile, in the twin and in the kernels", () => {
    const width = fc.oneof(side(70), fc.constantFrom(511, 512));
    checkGuarded(
      [width, side(7), side(4), fc.boolean(), bits, seed],
      (width, height, channels, decimates, noiseBits, start) => {
        const next = random(start);
        const [[tile, twins], [model, twinModel]] = [
          planesOf(width, height, channels, noise(next, noiseBits)),
          randomModel(channels, next),
        ];
        const low = lowBandOf(tile, { decimates });
        const span = encodeSubbands(tile, low, { decimates }, () => [0, model]);
        const above = twins.map((twin) => reducePlane(twin, decimates, lane));
        const coded = { bytes: bytesIn(span), width, height, left: 0, top: 0 };
        expect(listed(decodeSubbandTile(coded, above, { models: [twinModel], decimates }, lane, new Set()))).toEqual(
          listed(twins),
        );
        const decoded = tile.sibling(tile);
        expect(decodeSubbands(decoded, low, { decimates }, [model], span)).toBe(true);
        expect(numbersOf(decoded)).toEqual(listed(twins));
        expect(decodeSubbands(decoded, low, { decimates }, [model], [span[0], span[1] - 1])).toBe(false);
      },
      60,
    );
  });

  it.each([
    ["candidates", "numbers", METHOD.candidates],
    ["MED with LMS", "numbers", METHOD.medWithLms],
    ...(laneBytes === 2
      ? [
          ["palette indices", "indices", METHOD.candidates],
          ["bilevel contexts", "bilevel", METHOD.candidates],
        ]
      : []),
  ])("pixels coded by %s decode to their tile, in the twin and in the kernels", (_, alphabet, method) => {
    const mask = { numbers: -1, indices: 255, bilevel: 1 }[alphabet];
    checkGuarded(
      [side(40), side(12), side(mask < 0 ? 6 : 1), bits, seed],
      (width, height, channels, noiseBits, start) => {
        const next = random(start);
        const colours = listOf(5, () => listOf(channels, noise(next, noiseBits)));
        const picked = listOf(width * height, () => colours[Math.floor(5 * next() ** 4)]);
        const [tile, twins] = planesOf(width, height, channels, (plane, index) => picked[index][plane] & mask);
        const span = encodePixels(tile, alphabet, method);
        const format = {
          mode: alphabet === "indices" ? "indexed" : "generic",
          channels,
          layers: 1,
          bits: 4 * laneBytes,
          isBilevel: alphabet === "bilevel",
          sampleType: laneBytes === 2 ? "u8" : "u16",
          valuePalette: [],
        };
        expect(listed(decodePixelTile({ bytes: bytesIn(span), width, height }, format, new Set()))).toEqual(
          listed(twins),
        );
        const decoded = tile.sibling(tile);
        expect(decodePixels(decoded, alphabet, span)).toBe(true);
        expect(numbersOf(decoded)).toEqual(listed(twins));
      },
      60,
    );
  });

  it("raw pixels become planes that the twin turns back, and have the twin's sum", () => {
    const types = laneBytes === 2 ? ["u8", "i8"] : ["u16", "i16", "u32", "i32", "f32"];
    checkGuarded(
      [side(40), side(4), side(6), fc.constantFrom(...types), seed],
      (width, height, channels, sampleType, start) => {
        const [next, sampleBits] = [random(start), Number(sampleType.slice(1))];
        const pitch = (width * channels * sampleBits) / 8;
        const data = Buffer.from(listOf(pitch * height, () => 256 * next()));
        const subtractsGreen = channels >= 3 && sampleType[0] === "u" && sampleBits < 32;
        const coding = { width, height, format: { mode: "generic", sampleType, channels }, subtractsGreen, shift: 0 };
        const [converter, box] = [
          new PixelConverter(workspace, coding),
          { left: 0, top: 0, right: width, bottom: height },
        ];
        const [planes, raw] = converter.import(interleaved([{ data, offset: 0, pitch }]), box);
        const twins = numbersOf(planes).map((numbers) => ({ width, height, numbers: Int32Array.from(numbers) }));
        const format = { ...coding.format, layers: 1, bits: sampleBits, subtractsGreen, shift: 0, valuePalette: [] };
        const rows = toRows(twins, format, new Set());
        expect(Buffer.concat(rows)).toEqual(data);
        expect(converter.sum(raw, box)).toBe(sumOfSamples(rows));
        const back = converter.export(planes);
        expect(listOf(height, (y) => read(back.address + y * back.pitch, pitch, Uint8Array)).flat()).toEqual([...data]);
      },
    );
  });

  it("a histogram has the count of each number", () => {
    checkGuarded(
      [side(300), bits, seed],
      (count, noiseBits, start) => {
        const numbers = listOf(count, () => 0)
          .map(noise(random(start), noiseBits))
          .map(lane.wrap);
        const histogram = put(
          new Int32Array(kernels.histogramBytes() / 4).fill(2 ** 31 - 1, 1, 2).fill(-(2 ** 31), 2, 3),
        );
        kernels.addToHistogram(row(numbers), count, 0, histogram);
        const [different, min, max, , ...slots] = read(histogram, 4 + kernels.packHistogram(histogram) / 4, Int32Array);
        expect([different, min, max]).toEqual([new Set(numbers).size, Math.min(...numbers), Math.max(...numbers)]);
        expect(new Map(listOf(different, (slot) => slots.slice(2 * slot, 2 * slot + 2)))).toEqual(
          new Map(numbers.map((number) => [number, numbers.filter((other) => other === number).length])),
        );
      },
      30,
    );
  });

  it("the Gram matrix has the columns' sums of products", () => {
    checkGuarded(
      [side(9), side(200), seed],
      (count, vectors, start) => {
        const [next, length] = [random(start), 4 * vectors];
        const columns = listOf(count + 3, () => listOf(length, () => Math.floor(40 * next()) - 20));
        const gram = put(new Float32Array(count * (count + 4)));
        kernels.sumProducts(put(Float32Array.from(columns.flat())), 4 * length, 4 * length, count, gram);
        for (let own = 0; own < count; own++)
          expect(read(gram + 4 * own * (count + 4), own + 1, Float32Array)).toEqual(
            listOf(own + 1, (other) =>
              columns[own].reduce((sum, value, index) => sum + value * columns[other][index], 0),
            ),
          );
      },
      30,
    );
  });

  it("the band coder takes bands that are no Haar subbands, with taps of their own", () => {
    const [bandCount, columns, rows] = [7, 48, 20];
    const planesOfBand = (band) => ({
      value: 5 * band,
      error: 5 * band + 1,
      absError: 5 * band + 2,
      activity: 5 * band + 3,
      absPrediction: 5 * band + 4,
    });
    const next = random(1);
    // Each band is minus the one before it.
    const first = listOf(rows, () => listOf(columns, () => Math.floor(100 * next()) - 50));
    const valuesOf = (band, y) => first[y].map((value) => (band % 2 === 0 ? value : 0 - value));
    function start() {
      const lines = new LineBuffer(workspace, laneBytes, columns, 5 * bandCount);
      const bands = listOf(bandCount, (number) => ({
        planes: planesOfBand(number),
        number,
        columnMask: lines.columnMask(columns),
        rows,
      }));
      const [origin, , , rowPitch, lineBytes] = read(lines.address, 5, Uint32Array);
      const rowOf = (band, y) => origin + ((y + 2) & 3) * lineBytes + 5 * band * rowPitch + 32 * laneBytes;
      return [lines, bands, rowOf];
    }
    function codedWith(weight) {
      const model = { threshold: 0, filters: new Uint8Array(modelBytesFor(bandCount)) };
      for (let band = 0; band < bandCount; band++) {
        const taps = band > 0 ? [{ position: [planesOfBand(band - 1).value, 0, 0], weights: [weight] }] : [];
        putFilter(model.filters, 2 * band, { bias: 0, leftWeights: [0], taps });
        putFilter(model.filters, 2 * band + 1, {
          bias: 32,
          leftWeights: [30],
          taps: [{ position: [planesOfBand(band).absError, 0, -1], weights: [30] }],
        });
      }
      const output = blank(maxCodedBytes(bandCount * columns * rows, laneBytes));
      const [lines, bands, rowOf] = start();
      const loadRow = (y) => {
        for (const { number } of bands)
          new Lanes(workspace.bytes.buffer, rowOf(number, y), columns).set(valuesOf(number, y));
      };
      const end = encodeBands(lines, bands, model, rows, loadRow, output);
      const [[decodedLines, decodedBands, decodedRowOf], decoded] = [start(), []];
      const takeRow = (y) => decoded.push(listOf(bandCount, (band) => read(decodedRowOf(band, y), columns)));
      expect(decodeBands(decodedLines, decodedBands, model, rows, () => {}, takeRow, [output, end])).toBe(end);
      expect(decoded).toEqual(listOf(rows, (y) => listOf(bandCount, (band) => valuesOf(band, y))));
      return end - output;
    }
    expect(codedWith(-128)).toBeLessThan(codedWith(0) / 4);
  });
});
