// wvp-lossy.md, sections 2 and 3: the bands and the exact planes of one tile.
import { demand, listOf } from "../basics.js";
import { headBits } from "../head-bits.js";
import { decodePixelTile } from "../pixel-tile.js";
import { decodeBand } from "../quantised/band.js";
import { filtersOf, readCodes } from "../quantised/filters.js";
import { openPart, readCodedRows } from "../quantised/streams.js";

/** The codes of each family's value filter, and then those of its scale filter. */
const FIRST_CODES = [
  "0 0 37 47 -36 -48 | 50 39 45 44 50 0 0 0 0 0 0 0 37 47 49",
  "0 0 -37 -48 0 50 | 48 38 41 43 46 33 41 0 0 0 0 0 41 51 47",
  "0 0 0 -42 0 -41 | 0 40 41 42 43 39 42 40 44 0 0 0 32 44 52",
  "0 0 0 48 0 -45 | 0 33 45 39 42 0 0 0 0 28 39 0 25 43 49",
  "0 0 0 -45 0 49 | 0 31 39 38 34 0 36 0 0 28 40 0 36 47 49",
  "0 0 0 -34 0 -35 | 0 33 41 35 30 37 36 38 38 0 38 0 0 42 49",
  "-50 0 0 46 0 -40 | 0 30 42 37 45 0 0 0 0 0 42 35 27 41 50",
  "-50 0 0 -42 0 46 | 0 31 37 37 41 26 34 0 0 0 43 35 36 46 49",
  "-50 -34 0 0 0 0 | 0 29 36 34 36 34 35 37 38 0 42 34 0 39 50",
];

function newFamily(codes) {
  const [value, scale] = codes.split(" | ").map((filter) => filter.split(" ").map(Number));
  return { value, scale };
}

/** Its planes stay empty until it is decoded, so the taps of later bands can already name them. */
function newBand(tile, plane, subband, step) {
  const [left, top] = [subband === 1 ? 0 : 1, subband === 0 ? 0 : 1];
  const [width, height] = [Math.ceil((tile.width - left) / 2), Math.ceil((tile.height - top) / 2)];
  const stripLength = Math.max(8, Math.ceil(Math.ceil(tile.width / 2) / 16));
  return { plane, subband, step, left, top, width, height, stripLength, value: {}, magnitude: {}, nearMagnitude: {} };
}

/** `earlierBands` are those that come before it and are coded. */
function tapsOf(band, earlierBands) {
  const find = (plane, subband) => earlierBands.find((other) => other.plane === plane && other.subband === subband);
  const [previous, earlier, first] = [band.plane - 1, band.plane - 2, 0].map((plane) => find(plane, band.subband));
  const gainOf = (kind) => (kind === "value" ? 8192 : 16384);
  const tapIn = (other, kind) => other && { plane: other[kind], gain: (gainOf(kind) * other.step) / band.step };
  const own = (kind, dx = 0, dy = 0) => ({ plane: kind, dx, dy, gain: gainOf(kind) });
  return {
    value: [
      ...[previous, earlier].map((other) => tapIn(other, "value")),
      ...[-2, -1].map((dy) => own("value", 0, dy)),
      ...[-2, -1].map((dx) => own("value", dx)),
    ],
    scale: [
      { plane: "constant", gain: 65536 },
      ...[-1, 0, 1].map((dx) => own("magnitude", dx, -1)),
      own("trend"),
      ...[find(band.plane, 0), find(band.plane, 1)].flatMap((other) => [
        tapIn(other, "magnitude"),
        tapIn(other, "nearMagnitude"),
      ]),
      tapIn(first, "nearMagnitude"),
      ...[previous, earlier].map((other) => tapIn(other, "magnitude")),
      ...[-2, -1].map((dx) => own("magnitude", dx)),
      own("absPrediction"),
    ],
  };
}

/** Gives the bands that are coded, with their filters. */
function readModel(model, tile, steps, features) {
  const families = FIRST_CODES.map(newFamily);
  const bands = [];
  for (const band of steps.flatMap((ofPlane, plane) =>
    listOf(3, (subband) => newBand(tile, plane, subband, ofPlane[subband])),
  )) {
    if (band.width * band.height === 0) features.add("empty band");
    else if (model.bits(1) === 0) features.add("band that is not coded");
    else {
      const [family, taps] = [families[3 * Math.min(band.plane, 2) + band.subband], tapsOf(band, bands)];
      readCodes(model, family, taps, features);
      bands.push({ ...band, filters: filtersOf(family, taps, "subband", features) });
    }
  }
  return bands;
}

export const pixelTileFormat = (channels, sampleType) => ({ channels, sampleType, layers: 1, valuePalette: [] });

/** Gives the bands that are coded, and the exact planes. */
export function decodeMacroblock(head, tile, level, features) {
  const model = headBits(tile.bytes);
  const bands = readModel(model, tile, head.steps[level], features);
  let [rest, exact] = [model.rest(), []];
  if (head.exactPlanes.length > 0) {
    const end = 4 + rest.readUInt32LE(0);
    const format = pixelTileFormat(head.exactPlanes.length, head.format.sampleType);
    exact = decodePixelTile({ ...tile, bytes: rest.subarray(4, end) }, format, features);
    rest = rest.subarray(end);
  }
  if (bands.length === 0) {
    demand(rest.length === 0, "a macroblock without bands has no streams");
    features.add("macroblock without bands");
    return { bands, exact };
  }
  const part = openPart(rest, features);
  for (const band of bands) {
    const codedRows = readCodedRows(part, band.height, features);
    demand(codedRows, "a coded band has rows");
    for (const [kind, plane] of Object.entries(decodeBand(band, codedRows, band.filters, part)))
      Object.assign(band[kind], plane);
  }
  part.finish();
  return { bands, exact };
}
