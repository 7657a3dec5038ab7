// EXIF, XMP and IPTC as names and values.

import { DOMParser, onErrorStopParsing } from "@xmldom/xmldom";
import ExifReader, { type ExpandedTags } from "exifreader";
import { hasText } from "../core/bytes/bytes.js";
import { messageOf } from "../core/errors.js";
import type { Metadata } from "../core/image/image.js";
import { bareRecords } from "./iptc.js";
import { TYPE } from "./tiff/directory.js";
import { withPlainTextTypes } from "./tiff/exif.js";
import { UNICODE_MARK } from "./tiff/portable-fields.js";
import { TAG } from "./tiff/tags.js";
import { writeTiffStructure } from "./tiff/write-directory.js";
import { xmpAsUtf8 } from "./xmp.js";

type Values = Record<string, unknown>;

export interface ParsedMetadata {
  exif?: Values;
  /** In degrees and metres. */
  location?: { latitude: number; longitude: number; altitude?: number };
  xmp?: Values;
  iptc?: Values;
  icc?: { bytes: number };
  density?: Metadata["density"];
  /** What could not be read. */
  notes: string[];
}

/** A larger block would hold up a worker for seconds. */
const MAX_PARSED_BYTES = 2 ** 20;
/** Bytes that are no text, and offsets that mean nothing outside their block. */
const LEFT_OUT = /^(_raw|MakerNote|ApplicationNotes|IPTC-NAA|ICC_Profile)$|IFD Pointer$/;

function valuesOf(tags: object = {}): Values {
  const wordsOf = (tag: unknown): unknown =>
    Array.isArray(tag) ? tag.map(wordsOf) : (tag as { description?: unknown })?.description;
  return Object.fromEntries(
    Object.entries(tags).flatMap(([name, tag]) => (LEFT_OUT.test(name) ? [] : [[name, wordsOf(tag)]])),
  );
}

/** The parser gives a placeholder for a comment in UTF-16, which has the block's own byte order. */
function unicodeComment(exif: Uint8Array, { exif: tags }: ExpandedTags): Values {
  const value = (tags?.UserComment as { value?: unknown } | undefined)?.value;
  const bytes = Uint8Array.from(Array.isArray(value) ? value : []);
  if (!hasText(bytes, UNICODE_MARK)) return {};
  const decoder = new TextDecoder(hasText(exif, "II") ? "utf-16le" : "utf-16be");
  return { UserComment: decoder.decode(bytes.subarray(UNICODE_MARK.length)).replaceAll("\0", "") };
}

/** The parser takes whole files, and an EXIF block is one already. */
function asTiff(tag: number, value: Uint8Array): Uint8Array {
  return writeTiffStructure([{ tag, type: TYPE.byte, value }]);
}

export function parseMetadata({ icc, exif, xmp, iptc, density }: Metadata): ParsedMetadata {
  const notes: string[] = [];
  const parse = (name: string, tiff: Uint8Array | undefined, group: keyof ExpandedTags): ExpandedTags | undefined => {
    if (!tiff) return undefined;
    try {
      if (tiff.length > MAX_PARSED_BYTES) throw new Error(`It is over ${MAX_PARSED_BYTES} bytes.`);
      const domParser = new DOMParser({ onError: onErrorStopParsing });
      const tags = ExifReader.load(Buffer.from(tiff), { expanded: true, domParser });
      if (Object.keys(valuesOf(tags[group] as object)).length === 0) throw new Error("It has no field that is known.");
      return tags;
    } catch (error) {
      notes.push(`The ${name} is stored, but cannot be shown. ${messageOf(error)}`);
      return undefined;
    }
  };
  const records = iptc && bareRecords(iptc);
  const ofExif = parse("EXIF", exif && withPlainTextTypes(exif), "exif");
  const ofXmp = parse("XMP", xmp && asTiff(TAG.xmp, xmp.length > MAX_PARSED_BYTES ? xmp : xmpAsUtf8(xmp)), "xmp");
  const ofIptc = parse("IPTC", records && asTiff(TAG.iptc, records), "iptc");
  const { Latitude: latitude, Longitude: longitude, Altitude: altitude } = ofExif?.gps ?? {};
  return {
    exif: exif && ofExif && { ...valuesOf(ofExif.exif), ...unicodeComment(exif, ofExif) },
    location: latitude === undefined || longitude === undefined ? undefined : { latitude, longitude, altitude },
    xmp: ofXmp && valuesOf(ofXmp.xmp),
    iptc: ofIptc && valuesOf(ofIptc.iptc),
    icc: icc && { bytes: icc.length },
    density,
    notes,
  };
}
