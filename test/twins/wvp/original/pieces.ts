// wvp-original.md, section 3: the strips and tiles of a page.
import { listOf, noteFeatures } from "../basics.js";
import { MODES } from "../head.js";
import { swapsSides, uprightPlace } from "../orientation.js";
import { bitWriter } from "./bit-writer.js";
import { COMPRESSORS } from "./compression.js";

/** `round(a * b / divisor)`, whose product may be too large for a double. */
const scaled = (a, b, divisor) => Number((2n * BigInt(a) * BigInt(b) + BigInt(divisor)) / (2n * BigInt(divisor)));

/** The page as the original stores it. */
function storedPicture(image, { orientation, palette, premultiplier }) {
  const [channels, sampleType] = image.mode === "generic" ? [image.channels, image.sampleType] : MODES[image.mode];
  const sampleBytes = Number(sampleType.slice(1)) / 8;
  const largest = 256 ** sampleBytes - 1;
  const [width, height] = swapsSides(orientation) ? [image.height, image.width] : [image.width, image.height];

  function pixelAt(x, y) {
    const [column, row] = uprightPlace(orientation, x, y, width, height);
    const start = (row * image.width + column) * channels;
    return listOf(channels, (channel) => image.data.readUIntLE((start + channel) * sampleBytes, sampleBytes));
  }

  const entryCount = palette.length / 6;
  const colourOf = (samples) => `${samples.slice(0, channels < 3 ? 1 : 3)}`;
  const entries = listOf(entryCount, (entry) =>
    colourOf(listOf(3, (part) => palette.readUInt16LE(2 * (part * entryCount + entry)) >> (sampleBytes === 1 ? 8 : 0))),
  );

  function fieldValue(pixel, { channel, max }) {
    if (channel === -1) return 0;
    if (channel === 0 && entryCount > 0) return Math.max(0, entries.indexOf(colourOf(pixel)));
    const sample = channel < premultiplier ? scaled(pixel[channel], pixel[premultiplier], largest) : pixel[channel];
    return max === largest ? sample : scaled(sample, max, largest);
  }
  return { width, height, pixelAt, fieldValue };
}

/** Writes the pixels that the picture has of a piece over the start of some rows. */
function writePixels(rows, picture, layout, { left, top }, fields, isLittleEndian) {
  for (let y = top; y < Math.min(top + layout.height, picture.height); y++) {
    const writer = bitWriter();
    for (let x = left; x < Math.min(left + layout.width, picture.width); x++) {
      const pixel = picture.pixelAt(x, y);
      for (const field of fields) writer.put(picture.fieldValue(pixel, field) ^ field.flip, field.bits);
    }
    const bytes = writer.toBytes();
    for (let at = 0; isLittleEndian && at < bytes.length; at += layout.wordBytes)
      bytes.subarray(at, at + layout.wordBytes).reverse();
    bytes.copy(rows[y - top]);
  }
}

function predictRow(row, { predictor, fields, wordBytes, isLittleEndian }) {
  const words = Math.floor(row.length / wordBytes);
  if (predictor === "horizontal") {
    const order = isLittleEndian ? "LE" : "BE";
    const wordAt = (word) => row[`readUInt${order}`](word * wordBytes, wordBytes);
    const range = 256 ** wordBytes;
    for (let word = words - 1; word >= fields.length; word--)
      row[`writeUInt${order}`](
        (wordAt(word) - wordAt(word - fields.length) + range) % range,
        word * wordBytes,
        wordBytes,
      );
  } else if (predictor === "byte planes") {
    const planes = row.map((_, at) => {
      const plane = Math.floor(at / words);
      return row[(at % words) * wordBytes + (isLittleEndian ? wordBytes - 1 - plane : plane)];
    });
    row.set(planes.map((byte, at) => byte - (planes[at - fields.length] ?? 0)));
  }
}

const reverseBits = (byte) => Number.parseInt([...byte.toString(2).padStart(8, "0")].reverse().join(""), 2);

function buildPiece(picture, layout, piece, features) {
  const { width, height, fields, padding, rowAlignment } = layout;
  const columns = Math.ceil(picture.width / width);
  const placeOf = (number) => ({ left: (number % columns) * width, top: Math.floor(number / columns) * height });
  const { left, top } = placeOf(piece);
  const pixelBits = fields.reduce((sum, { bits }) => sum + bits, 0);
  const rowBytes = rowAlignment * Math.ceil((width * pixelBits) / 8 / rowAlignment);
  const rows = listOf(layout.isTiled ? height : Math.min(height, picture.height - top), () => Buffer.alloc(rowBytes));

  const leftOvers = [];
  if (padding > 0 && top + height > picture.height && top > 0) {
    const firstOfRow = piece - (piece % columns);
    leftOvers.push(...(columns > 1 ? [firstOfRow - 2] : []), firstOfRow - 1);
  }
  if (padding > 0 && left + width > picture.width && left > 0) leftOvers.push(piece - 1);
  for (const other of leftOvers) {
    const isSwapped = padding === 2 && (piece - other) % 2 === 1;
    const otherFields = layout.leftOverFields.length > 0 ? layout.leftOverFields : fields;
    writePixels(rows, picture, layout, placeOf(other), otherFields, layout.isLittleEndian !== isSwapped);
  }
  writePixels(rows, picture, layout, { left, top }, fields, layout.isLittleEndian);

  for (const row of rows) predictRow(row, layout);
  const bytes = COMPRESSORS[layout.compression](rows, width, features);
  return layout.isBitReversed ? bytes.map(reverseBits) : bytes;
}

export function buildPieces({ layout, firstPiece, count }, image, features) {
  noteFeatures(features, {
    [`compression ${layout.compression}`]: true,
    [`predictor ${layout.predictor}`]: true,
    [`orientation ${layout.orientation}`]: true,
    [`${layout.isLittleEndian ? "little" : "big"}-endian words of ${layout.wordBytes}`]: true,
    [layout.isTiled ? `tiles with padding ${layout.padding}` : "strips"]: true,
    "left-over fields": layout.leftOverFields.length > 0,
    "field without a channel": layout.fields.some(({ channel }) => channel === -1),
    "flipped field": layout.fields.some(({ flip }) => flip > 0),
    "aligned rows": layout.rowAlignment > 1,
    "bit reversal": layout.isBitReversed,
    palette: layout.palette.length > 0,
    premultiplier: layout.premultiplier > 0,
  });
  const picture = storedPicture(image, layout);
  return Buffer.concat(listOf(count, (index) => buildPiece(picture, layout, firstPiece + index, features)));
}
