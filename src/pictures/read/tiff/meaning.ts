// What a TIFF's samples are, and what they mean.

import { damaged } from "../../../core/errors.js";
import { COLOUR_ROLES, type ExtraRole, type RoleModel } from "../../../core/image/channel-roles.js";
import { range } from "../../../core/lists.js";
import { floatingPointError } from "../../formats.js";
import { isStackDescription } from "../../tiff/stack-text.js";
import { GEO_TAGS } from "../../tiff/tag-kinds.js";
import { EXTRA_SAMPLE, PHOTOMETRIC, SAMPLE_FORMAT, TAG } from "../../tiff/tags.js";
import type { Meaning, YCbCrRule } from "../pieces/layout.js";
import { isFax } from "./compression.js";
import { type TiffFields, unsupportedTiff } from "./fields.js";

const MODELS: Record<number, RoleModel> = {
  [PHOTOMETRIC.whiteIsZero]: "gray",
  [PHOTOMETRIC.gray]: "gray",
  [PHOTOMETRIC.palette]: "gray",
  [PHOTOMETRIC.rgb]: "rgb",
  [PHOTOMETRIC.yCbCr]: "rgb",
  [PHOTOMETRIC.cmyk]: "cmyk",
  [PHOTOMETRIC.lab]: "lab",
};
const UNREAD_NAMES: Record<number, string> = { 4: "only a mask", 9: "ICC Lab colours", 10: "ITU Lab colours" };
const CMYK_INKS = 1;

export function sampleKindOf(fields: TiffFields): { bits: number; isSigned: boolean; isFloat: boolean } {
  const [bits = 1, ...otherDepths] = fields.numbers(TAG.bitsPerSample);
  const formats = fields.numbers(TAG.sampleFormat);
  const isFloat = formats.includes(SAMPLE_FORMAT.floatingPoint);
  if ((isFloat && bits !== 32) || formats.some((format) => format > SAMPLE_FORMAT.unstated)) throw floatingPointError();
  if (isFloat && new Set(formats).size > 1) throw unsupportedTiff("both floating-point and integer channels");
  if (otherDepths.some((depth) => depth !== bits)) throw unsupportedTiff("channels of different depths");
  if (bits === 0) throw damaged("its TIFF directory gives samples of 0 bits");
  if (bits > 16 && bits !== 32) throw unsupportedTiff(`${bits}-bit samples`, "Convert it to 16 or 32 bits.");
  // Lab's a and b are signed by definition, whatever this field says.
  const signs = new Set(
    fields.number(TAG.photometric) === PHOTOMETRIC.lab ? [] : formats.map((format) => format === SAMPLE_FORMAT.signed),
  );
  if (signs.size > 1) throw unsupportedTiff("both signed and unsigned channels");
  return { bits, isSigned: signs.has(true), isFloat };
}

function paletteOf(fields: TiffFields, bits: number): Uint16Array {
  const values = Uint16Array.from(fields.numbers(TAG.palette));
  if (values.length !== 3 * 2 ** bits) throw damaged("its TIFF palette has the wrong length");
  // Some writers do not widen 8-bit colours.
  return values.every((value) => value < 256) ? values.map((value) => 257 * value) : values;
}

/** Whether reading at most scales or inverts the samples. A grey ramp leaves a palette's numbers as they are. */
export function keepsValues(meaning: Meaning): boolean {
  if (meaning.model === "palette") return meaning.palette.every((value, index) => value >> 8 === index % 256);
  return meaning.model !== "ycbcr" && !meaning.isPremultiplied;
}

/** In a stack and in a map, a palette only colours numbers that are the real content. */
export function hidesMeasurements(meaning: Meaning, first: TiffFields): boolean {
  if (meaning.model !== "palette" || keepsValues(meaning)) return false;
  return isStackDescription(first.text(TAG.description)) || GEO_TAGS.some((tag) => first.find(tag));
}

function yCbCrRuleOf(fields: TiffFields): YCbCrRule {
  const [shares, references] = [fields.fractions(TAG.yCbCrShares), fields.fractions(TAG.yCbCrReferences)];
  const rule = {
    shares: shares.length > 0 ? shares : [0.299, 0.587, 0.114],
    references: references.length > 0 ? references : [0, 255, 128, 255, 128, 255],
  };
  const spans = [0, 2, 4].map((index) => (rule.references[index + 1] ?? Number.NaN) - (rule.references[index] ?? 0));
  if (rule.shares.length !== 3 || ![...rule.shares, ...spans].every((value) => value > 0 && Number.isFinite(value)))
    throw damaged("its TIFF rule for YCbCr cannot be applied");
  return rule;
}

/** With `isRgbAlready`, the decoder turns YCbCr into RGB. */
export function meaningOf(fields: TiffFields, channels: number, isRgbAlready: boolean): Meaning {
  const { bits, isSigned } = sampleKindOf(fields);
  const photometric = fields.number(TAG.photometric) ?? (isFax(fields) ? PHOTOMETRIC.whiteIsZero : undefined);
  if (photometric === undefined) throw damaged("its TIFF directory does not say what the samples mean");
  const model = MODELS[photometric];
  if (!model) throw unsupportedTiff(UNREAD_NAMES[photometric] ?? `colours of kind ${photometric}`);
  const extraCount = channels - COLOUR_ROLES[model].length;
  if (extraCount < 0) throw unsupportedTiff(`${model} colours in only ${channels} channels`);
  if (model === "cmyk" && (fields.number(TAG.inkSet) ?? CMYK_INKS) !== CMYK_INKS)
    throw unsupportedTiff("inks other than CMYK");
  // Old writers leave the field out where they mean alpha.
  const stated = fields.numbers(TAG.extraSamples);
  const kinds = range(0, extraCount).map(
    (extra) => stated[extra] ?? (extraCount === 1 ? EXTRA_SAMPLE.alpha : EXTRA_SAMPLE.unspecified),
  );
  const isAlpha = (kind: number): boolean => kind !== EXTRA_SAMPLE.unspecified;
  const common = {
    extras: kinds.map((kind): ExtraRole => (isAlpha(kind) ? "alpha" : "data")),
    isPremultiplied: kinds.find(isAlpha) === EXTRA_SAMPLE.premultipliedAlpha,
  };
  // The fax decoder turns its samples round by itself.
  const isWhiteZero = photometric === PHOTOMETRIC.whiteIsZero && !isFax(fields);
  const isPlain = !isWhiteZero && photometric !== PHOTOMETRIC.palette && photometric !== PHOTOMETRIC.yCbCr;
  if (isSigned && !isPlain) throw unsupportedTiff("signed samples that are inverted, palette numbers or YCbCr");
  if (common.isPremultiplied && (isSigned || isWhiteZero || model === "lab"))
    throw unsupportedTiff("premultiplied alpha beside signed, inverted or Lab samples");
  if (bits === 32 && (!isPlain || common.isPremultiplied))
    throw unsupportedTiff("32-bit samples that are inverted, premultiplied, palette numbers or YCbCr");
  if (model === "lab" && bits !== 8 && bits !== 16) throw unsupportedTiff(`Lab colours of ${bits} bits`);
  if (photometric === PHOTOMETRIC.palette) return { ...common, model: "palette", palette: paletteOf(fields, bits) };
  if (photometric !== PHOTOMETRIC.yCbCr || isRgbAlready) return { ...common, model, isWhiteZero };
  if (bits !== 8) throw unsupportedTiff(`YCbCr colours of ${bits} bits`);
  return { ...common, model: "ycbcr", rule: yCbCrRuleOf(fields) };
}
