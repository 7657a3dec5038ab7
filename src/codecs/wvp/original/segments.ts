// The segments of a recipe, which give the original's bytes in order. docs/formats/wvp-original.md lists their fields.

import { copyOf } from "../../../core/bytes/bytes.js";
import { bytesOf } from "../../../core/bytes/views.js";
import type { TablePlace } from "../../../core/codec/original.js";
import { MAX_PLANES } from "../../../core/image/pixel-source.js";
import type { SampleField } from "../../../core/image/sample-layout.js";
import { PADDINGS, PIECE_COMPRESSIONS, PREDICTORS, type SampleLayout } from "../../../core/image/sample-layout.js";
import { MAX_SIDE } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import { isSoundTable, MAX_LOW_BIT, SCAN_KINDS, type Scan } from "../../../jpeg/structure.js";
import { badRecipe, type VarintReader, type VarintWriter } from "./varints.js";

export const METADATA_SOURCES = ["icc", "exif", "xmp", "iptc"] as const;

export interface SamplesSegment {
  kind: "samples";
  page: number;
  layout: SampleLayout;
  /** Pieces that follow each other, in the file as in the picture. */
  first: number;
  count: number;
  /** Of each, where they are compressed. */
  lengths: number[];
  length: number;
}

export type Segment =
  | { kind: "literal"; bytes: Uint8Array; length: number }
  | { kind: "metadata"; page: number; field: (typeof METADATA_SOURCES)[number]; offset: number; length: number }
  /** If it rises, each number is the difference to the one before. */
  | ({ kind: "table"; numbers: number[] } & Omit<TablePlace, "offset">)
  | SamplesSegment
  | { kind: "scan"; scan: Scan; irregularities: Uint32Array; length: number };

const KINDS = ["literal", "metadata", "table", "samples", "scan"] as const;
const MAX_U32 = 2 ** 32 - 1;

function writeLayout(writer: VarintWriter, layout: SampleLayout): void {
  const { orientation, piece, isTiled, fields, premultiplier, wordBytes, isLittleEndian, rowAlignment, isBitReversed } =
    layout;
  writer.numbers([orientation, piece.width, piece.height, Number(isTiled), PADDINGS.indexOf(layout.padding)]);
  for (const list of [fields, layout.leftOverFields])
    writer.numbers([list.length, ...list.flatMap(({ channel, bits, max, flip }) => [channel + 1, bits, max, flip])]);
  writer.bytes(bytesOf(layout.palette));
  writer.numbers([
    premultiplier,
    wordBytes,
    Number(isLittleEndian),
    rowAlignment,
    PREDICTORS.indexOf(layout.predictor),
  ]);
  writer.numbers([PIECE_COMPRESSIONS.indexOf(layout.compression), Number(isBitReversed)]);
}

function readPalette(reader: VarintReader): Uint16Array {
  const bytes = reader.bytes();
  if (bytes.length % 6 !== 0 || bytes.length > 6 * 2 ** 16) throw badRecipe("an impossible palette");
  return new Uint16Array(copyOf(bytes).buffer);
}

function readFields(reader: VarintReader, minCount: number): SampleField[] {
  return range(0, reader.number("number of fields", MAX_PLANES, minCount)).map(() => ({
    channel: reader.number("channel", MAX_PLANES) - 1,
    bits: reader.number("depth", 32, 1),
    max: reader.number("largest sample", MAX_U32),
    flip: reader.number("inversion", MAX_U32),
  }));
}

function readLayout(reader: VarintReader): SampleLayout {
  return {
    orientation: reader.number("orientation", 8, 1),
    piece: { width: reader.number("width", 2 * MAX_SIDE, 1), height: reader.number("height", 2 * MAX_SIDE, 1) },
    isTiled: reader.flag("tiling"),
    padding: reader.choice("padding", PADDINGS),
    fields: readFields(reader, 1),
    leftOverFields: readFields(reader, 0),
    palette: readPalette(reader),
    premultiplier: reader.number("channel", MAX_PLANES),
    wordBytes: reader.number("word", 4, 1),
    isLittleEndian: reader.flag("byte order"),
    rowAlignment: reader.number("alignment", 4, 1),
    predictor: reader.choice("predictor", PREDICTORS),
    compression: reader.choice("compression", PIECE_COMPRESSIONS),
    isBitReversed: reader.flag("bit order"),
  };
}

function writeScan(writer: VarintWriter, { kind, components, first, last, lowBit, restartInterval }: Scan): void {
  writer.numbers([kind, first, last, lowBit, restartInterval, components.length]);
  for (const { index, dc, ac } of components) {
    writer.numbers([index]);
    for (const table of [dc, ac]) writer.bytes(table);
  }
}

function readScan(reader: VarintReader): Scan {
  const kind = reader.number("kind of scan", SCAN_KINDS.refinedAc);
  const isAc = kind >= SCAN_KINDS.firstAc;
  const first = reader.number("band", isAc ? 63 : 0, Number(isAc));
  const last = reader.number(
    "band",
    isAc || kind === SCAN_KINDS.sequential ? 63 : 0,
    kind === SCAN_KINDS.sequential ? 63 : first,
  );
  const [lowBit, restartInterval] = [
    reader.number("bit", kind && MAX_LOW_BIT),
    reader.number("restart interval", 2 ** 16 - 1),
  ];
  const readTable = (isUsed: boolean): Uint8Array => {
    const table = copyOf(reader.bytes());
    if (isUsed ? !isSoundTable(table) : table.length > 0) throw badRecipe("an impossible Huffman table");
    return table;
  };
  const components = range(0, reader.number("number of components", isAc ? 1 : 4, 1)).map(() => ({
    index: reader.number("component", 3),
    dc: readTable(kind <= SCAN_KINDS.firstDc),
    ac: readTable(last > 0),
  }));
  return { kind, components, first, last, lowBit, restartInterval };
}

export function writeSegment(writer: VarintWriter, segment: Segment): void {
  writer.numbers([KINDS.indexOf(segment.kind)]);
  if (segment.kind === "literal") writer.bytes(segment.bytes);
  else if (segment.kind === "metadata")
    writer.numbers([segment.page, METADATA_SOURCES.indexOf(segment.field), segment.offset, segment.length]);
  else if (segment.kind === "table") {
    const { numberBytes, isLittleEndian, isRising, numbers } = segment;
    writer.numbers([numberBytes, Number(isLittleEndian), Number(isRising), numbers.length]);
    writer.numbers(numbers);
  } else if (segment.kind === "samples") {
    writeLayout(writer, segment.layout);
    writer.numbers([segment.page, segment.first, segment.count]);
    writer.numbers(segment.layout.compression === "none" ? [segment.length] : segment.lengths);
  } else {
    const { scan, irregularities, length } = segment;
    writeScan(writer, scan);
    writer.numbers([length, irregularities.length]);
    writer.numbers(
      irregularities.map((word, index) => (index % 2 === 0 ? word - (irregularities[index - 2] ?? 0) : word)),
    );
  }
}

const READERS: { [Kind in Segment["kind"]]: (reader: VarintReader) => Segment & { kind: Kind } } = {
  literal(reader) {
    const bytes = reader.bytes();
    return { kind: "literal", bytes, length: bytes.length };
  },
  metadata: (reader) => ({
    kind: "metadata",
    page: reader.number("page"),
    field: reader.choice("kind of metadata", METADATA_SOURCES),
    offset: reader.number("offset"),
    length: reader.number("length"),
  }),
  table(reader) {
    const [numberBytes, isLittleEndian, isRising] = [
      reader.number("word", 8, 1),
      reader.flag("byte order"),
      reader.flag("table"),
    ];
    const numbers = reader.list("number");
    return { kind: "table", numberBytes, isLittleEndian, isRising, numbers, length: numberBytes * numbers.length };
  },
  samples(reader) {
    const [layout, page, first] = [readLayout(reader), reader.number("page"), reader.number("piece")];
    const lengths = layout.compression === "none" ? [] : reader.list("length");
    const [count, length] =
      layout.compression === "none"
        ? [reader.number("count"), reader.number("length")]
        : [lengths.length, sum(lengths)];
    return { kind: "samples", page, layout, first, count, lengths, length };
  },
  scan(reader) {
    const [scan, length, words] = [readScan(reader), reader.number("length"), reader.list("irregularity")];
    if (words.length % 2 !== 0) throw badRecipe("an impossible irregularity");
    for (let unit = 2; unit < words.length; unit += 2) words[unit] = at(words, unit) + at(words, unit - 2);
    return { kind: "scan", scan, irregularities: Uint32Array.from(words), length };
  },
};

export function readSegment(reader: VarintReader): Segment {
  const segment = READERS[reader.choice("kind of segment", KINDS)](reader);
  if (segment.length === 0) throw badRecipe("an empty segment");
  return segment;
}
