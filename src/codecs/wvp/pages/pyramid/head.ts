// The head of a page with a Haar pyramid. docs/formats/wvp.md lists its fields.

import { damaged } from "../../../../core/errors.js";
import { deepestLevel } from "../../../../core/image/geometry.js";
import { type PixelFormat, sampleBytesOf, traitsOf } from "../../../../core/image/modes.js";
import { hasSignedSamples } from "../../../../core/image/sample-types.js";
import { at, range } from "../../../../core/lists.js";
import { BitReader, BitWriter, checkRules, MAX_LEVEL_BYTES } from "../../container/bits.js";
import { readPictureFields, writePictureFields } from "../../container/picture-fields.js";
import { readModel, writeModel } from "../../entropy/bands/model-fields.js";
import { MAX_PALETTE_LENGTH, MAX_SHIFT, planeCountOf } from "../../samples/sample-coding.js";
import type { PageHead } from "../kind.js";
import { gridsOf, type HaarCoding, MAX_TILE_BITS, MAX_TILE_SAMPLES, MIN_TILE_BITS } from "./coding.js";
import { channelsOf, isCausal, SUBBANDS } from "./subband-planes.js";

const MAX_MODELS = 64;
const MAX_FIRST_LEVEL = 11;

function writeValuePalette(writer: BitWriter, palette: Int32Array = new Int32Array(0)): void {
  writer.unsigned(palette.length);
  for (const [index, number] of palette.entries()) {
    const before = palette[index - 1] ?? 0;
    writer.signed(number - before - (index > 1 ? before - at(palette, index - 2) : 0));
  }
}

function readValuePalette(reader: BitReader): Int32Array | undefined {
  const palette = new Int32Array(reader.unsigned("value palette", MAX_PALETTE_LENGTH));
  for (let index = 0; index < palette.length; index++) {
    const before = palette[index - 1] ?? 0;
    const number = before + (index > 1 ? before - at(palette, index - 2) : 0) + reader.signed("value palette", 2 ** 33);
    palette[index] = number;
    if (palette[index] !== number || (index > 0 && number <= before))
      throw damaged("a page's head has an impossible value palette");
  }
  return palette.length > 0 ? palette : undefined;
}

export function writeHaarHead(head: Omit<PageHead<HaarCoding>, "grids">): Uint8Array {
  const { coding, models, sampleSum, levelBytes } = head;
  const { directTileBits, firstLevel, topLevel } = coding;
  const writer = new BitWriter();
  writePictureFields(writer, coding);
  for (const flag of [coding.subtractsGreen, coding.decimates]) writer.flag(flag);
  writer.unsigned(coding.shift);
  writeValuePalette(writer, coding.valuePalette);
  for (const bits of [coding.tileBits, directTileBits]) writer.bits(bits, 4);
  writer.unsigned(topLevel);
  if (directTileBits) writer.unsigned(firstLevel > topLevel ? 0 : firstLevel);
  writer.unsigned(models.length);
  for (const model of models) {
    writer.bits(channelsOf(model) - 1, 2);
    writeModel(writer, model);
  }
  writer.bits(sampleSum, 32);
  for (const bytes of levelBytes) writer.unsigned(bytes, 10);
  return writer.bytes;
}

export function isTileSizeAllowed(format: PixelFormat, bits: number, maxBits: number): boolean {
  return bits >= MIN_TILE_BITS && bits <= maxBits && planeCountOf(format) * 4 ** bits <= MAX_TILE_SAMPLES;
}

/** `accepts` throws for fields that its kind forbids, and returns false if they are those of another kind. */
export function readHaarHead<Coding extends HaarCoding>(
  bytes: Uint8Array,
  kind: Coding["kind"],
  accepts: (coding: Coding) => boolean,
): PageHead<Coding> | undefined {
  const reader = new BitReader(bytes);
  const picture = readPictureFields(reader);
  const [subtractsGreen, decimates, shift] = [reader.flag(), reader.flag(), reader.unsigned("shift", MAX_SHIFT)];
  const [valuePalette, tileBits, directTileBits] = [readValuePalette(reader), reader.bits(4), reader.bits(4)];
  const topLevel = reader.unsigned("top level", 30);
  const statedLevel = directTileBits && reader.unsigned("pyramid", MAX_FIRST_LEVEL);
  const firstLevel = directTileBits && (statedLevel || topLevel + 1);
  const tiling = { tileBits, directTileBits, topLevel, firstLevel };
  const coding = { kind, subtractsGreen, decimates, shift, valuePalette, ...tiling, ...picture } as Coding;
  if (!accepts(coding)) return undefined;
  const { format } = picture;
  checkRules({
    "tile size": isTileSizeAllowed(format, tileBits, MAX_TILE_BITS),
    pyramid: statedLevel <= Math.min(directTileBits, topLevel),
    "top level": topLevel <= deepestLevel(picture) && topLevel + tileBits >= deepestLevel(picture),
    "colour transform":
      !subtractsGreen || (traitsOf(format).channels >= 3 && sampleBytesOf(format) < 4 && !hasSignedSamples(format)),
    shift: shift === 0 || sampleBytesOf(format) === 4,
    "value palette": !valuePalette || sampleBytesOf(format) > 0,
  });
  const models = range(0, reader.unsigned("number of models", MAX_MODELS)).map(() => {
    const channels = 1 + reader.bits(2);
    return readModel(reader, SUBBANDS * channels, (tap, filter) => isCausal(tap, filter, channels));
  });
  const [sampleSum, grids] = [reader.bits(32), gridsOf(coding)];
  const levelBytes = grids.map(() => reader.unsigned("length", MAX_LEVEL_BYTES, 10));
  if (!reader.isAtEnd) throw damaged("a page's head goes on after its last field");
  return { coding, grids, levelBytes, models, sampleSum };
}
