// wvp-original.md, section 2: reads the segments of a recipe.
import { demand, listOf } from "../basics.js";

const PREDICTORS = ["none", "horizontal", "byte planes"];
const COMPRESSIONS = ["none", "PackBits", "LZW", "Group 4", "RLE8"];
const SCAN_KINDS = ["sequential", "first DC", "refined DC", "first AC", "refined AC"];
const METADATA_FIELDS = ["icc", "exif", "xmp", "iptc"];

function numberReader(stream) {
  let position = 0;
  function number() {
    let value = 0;
    for (let factor = 1; ; factor *= 128) {
      const byte = stream.readUInt8(position++);
      value += (byte & 127) * factor;
      if (byte < 128) return value;
    }
  }
  function bytes() {
    const length = number();
    position += length;
    demand(position <= stream.length, "a segment is cut off");
    return stream.subarray(position - length, position);
  }
  function oneOf(choices) {
    const choice = choices[number()];
    demand(choice !== undefined, `one of ${choices}`);
    return choice;
  }
  const list = (read = number) => listOf(number(), () => read());
  return { number, bytes, list, oneOf, flag: () => oneOf([false, true]), hasMore: () => position < stream.length };
}

function readLayout({ number, bytes, list, oneOf, flag }) {
  const readField = () => ({ channel: number() - 1, bits: number(), max: number(), flip: number() });
  return {
    orientation: number(),
    width: number(),
    height: number(),
    isTiled: flag(),
    padding: oneOf([0, 1, 2]),
    fields: list(readField),
    leftOverFields: list(readField),
    palette: bytes(),
    premultiplier: number(),
    wordBytes: number(),
    isLittleEndian: flag(),
    rowAlignment: number(),
    predictor: oneOf(PREDICTORS),
    compression: oneOf(COMPRESSIONS),
    isBitReversed: flag(),
  };
}

function readSamples(reader) {
  const [layout, page, firstPiece] = [readLayout(reader), reader.number(), reader.number()];
  if (layout.compression === "none")
    return { layout, page, firstPiece, count: reader.number(), length: reader.number() };
  const lengths = reader.list();
  return { layout, page, firstPiece, count: lengths.length, length: lengths.reduce((sum, length) => sum + length, 0) };
}

function readScan({ number, bytes, list, oneOf }) {
  const scan = {
    scanKind: oneOf(SCAN_KINDS),
    first: number(),
    last: number(),
    lowBit: number(),
    restartInterval: number(),
    components: list(() => ({ index: number(), dcTable: bytes(), acTable: bytes() })),
    length: number(),
    irregularities: new Map(),
  };
  const numbers = list();
  for (let [at, unit] = [0, 0]; at < numbers.length; at += 2) {
    unit += numbers[at];
    scan.irregularities.set(unit, numbers[at + 1]);
  }
  return scan;
}

const READERS = {
  literal: ({ bytes }) => ({ bytes: bytes() }),
  metadata: ({ number, oneOf }) => ({
    page: number(),
    field: oneOf(METADATA_FIELDS),
    offset: number(),
    length: number(),
  }),
  table: ({ number, flag, list }) => ({
    wordBytes: number(),
    isLittleEndian: flag(),
    isRising: flag(),
    numbers: list(),
  }),
  samples: readSamples,
  scan: readScan,
};

export function readSegments(stream) {
  const [reader, segments] = [numberReader(stream), []];
  while (reader.hasMore()) {
    const kind = reader.oneOf(Object.keys(READERS));
    segments.push({ kind, ...READERS[kind](reader) });
  }
  return segments;
}
