// JP2 files and bare JPEG 2000 codestreams.

import { hasText, latin1Text } from "../../../core/bytes/bytes.js";
import { memoryContent } from "../../../core/bytes/content.js";
import { viewOf } from "../../../core/bytes/views.js";
import { damaged, truncated } from "../../../core/errors.js";
import { COLOUR_ROLES, type ExtraRole, type RoleModel } from "../../../core/image/channel-roles.js";
import { range } from "../../../core/lists.js";
import { ONE_BIT, sourceSamplesChunk } from "../../../core/metadata/source-samples.js";
import { loss, type Note } from "../../../core/notes.js";
import { boxesOf, COLOUR_SPACE, type FileBox, findBox, JP2_SIGNATURE } from "../boxes.js";
import { checkChannels, type PictureFile } from "../picture-file.js";
import type { Meaning, PieceCoding } from "../pieces/layout.js";
import { openPieces } from "../pieces/read.js";
import { type Codestream, codestreamExtras, readCodestream, unsupportedJpeg2000 } from "./codestream.js";
import { jp2Metadata } from "./metadata.js";

const MODELS_BY_NUMBER: Record<number, RoleModel> = {
  [COLOUR_SPACE.cmyk]: "cmyk",
  [COLOUR_SPACE.srgb]: "rgb",
  [COLOUR_SPACE.gray]: "gray",
  [COLOUR_SPACE.sycc]: "rgb",
};
const MODELS_BY_PROFILE: Record<string, RoleModel> = { GRAY: "gray", "RGB ": "rgb", CMYK: "cmyk" };
const CHANNEL_TYPE = { colour: 0, alpha: 1, premultipliedAlpha: 2 } as const;
const BY_NUMBER = 1;

interface ColourSpace {
  model: RoleModel;
  isYCbCr: boolean;
  icc?: Uint8Array;
}

function colourSpaceOf(header: readonly FileBox[], stream: Codestream): ColourSpace {
  const boxes = header.filter(({ type }) => type === "colr").map(({ data }) => data);
  if (boxes.some(({ length }) => length < 7)) throw damaged("its JP2 colour box is too short");
  // Methods 2 and 3 hold a profile.
  const icc = boxes.find(([method]) => method === 2 || method === 3)?.subarray(3);
  const numbered = boxes.find(([method]) => method === BY_NUMBER);
  const number = numbered && viewOf(numbered).getUint32(3);
  // OpenJPEG writes 0 when it does not know.
  if (!icc && (boxes.length === 0 || number === 0))
    return { model: stream.components >= 3 ? "rgb" : "gray", isYCbCr: stream.hasHalvedChroma };
  const model = icc ? MODELS_BY_PROFILE[latin1Text(icc.subarray(16, 20))] : MODELS_BY_NUMBER[number ?? 0];
  if (!model) throw unsupportedJpeg2000("a colour space other than grey, RGB, YCC or CMYK");
  return { model, isYCbCr: number === COLOUR_SPACE.sycc, icc };
}

/** The components in the order of their roles. Without a definition, those beyond the colours are not alpha. */
function channelsOf(
  definition: Uint8Array | undefined,
  model: RoleModel,
  count: number,
): { components: number[]; meaning: Meaning } {
  const colours = COLOUR_ROLES[model].length;
  const field = (index: number): number => (definition ? viewOf(definition).getUint16(2 + 2 * index) : 0);
  const entries = range(0, Math.floor(((definition?.length ?? 2) - 2) / 6)).map((entry) => ({
    component: field(3 * entry),
    type: field(3 * entry + 1),
    colour: field(3 * entry + 2),
  }));
  const ofColours = range(0, colours).map(
    (index) =>
      entries.find(({ type, colour }) => type === CHANNEL_TYPE.colour && colour === index + 1)?.component ?? index,
  );
  if (new Set(ofColours).size < colours || ofColours.some((component) => component >= count))
    throw damaged("its JP2 header names other channels than it has");
  const others = range(0, count).filter((component) => !ofColours.includes(component));
  const types = others.map((other) => entries.find(({ component }) => component === other)?.type);
  const isAlpha = (type?: number): boolean => type === CHANNEL_TYPE.alpha || type === CHANNEL_TYPE.premultipliedAlpha;
  const extras = types.map((type): ExtraRole => (isAlpha(type) ? "alpha" : "data"));
  const isPremultiplied = types.find(isAlpha) === CHANNEL_TYPE.premultipliedAlpha;
  return { components: [...ofColours, ...others], meaning: { model, extras, isPremultiplied } };
}

export function openJpeg2000(file: Uint8Array): PictureFile {
  const boxes = hasText(file, JP2_SIGNATURE) ? boxesOf(file) : [{ type: "jp2c", data: file }];
  const streams = boxes.filter(({ type }) => type === "jp2c");
  const bytes = streams[0]?.data;
  if (!bytes) throw findBox(boxes, "ftbl") ? unsupportedJpeg2000("fragments") : truncated("before its pixels");
  const header = boxesOf(findBox(boxes, "jp2h") ?? new Uint8Array(0));
  if (findBox(header, "pclr")) throw unsupportedJpeg2000("a palette");
  if (findBox(boxes, "mdat") || findBox(boxes, "comp")) throw unsupportedJpeg2000("frames or composed layers");
  const stream = readCodestream(bytes);
  const { width, height, bits, isSigned } = stream;
  checkChannels(stream.components);
  const { model, isYCbCr, icc } = colourSpaceOf(header, stream);
  const { components, meaning } = channelsOf(findBox(header, "cdef"), model, stream.components);
  if (isSigned && (isYCbCr || meaning.isPremultiplied))
    throw unsupportedJpeg2000("signed YCC or premultiplied colours");
  if (stream.hasHalvedChroma && components.join() !== "0,1,2") throw unsupportedJpeg2000("subsampled channels");
  const notes: Note[] = [];
  if (streams.length > 1)
    notes.push(loss("pages", `Only the first of the file's ${streams.length} codestreams was read.`));
  if (isYCbCr) notes.push(loss("colours", "The JPEG 2000 file's YCC samples were converted to RGB."));
  const coding: PieceCoding = {
    compression: { method: "jpeg2000", components, isYCbCr },
    pieceWidth: width,
    pieceHeight: height,
    samples: components.length,
    bits,
    isSigned,
    isLittleEndian: true,
    isPredicted: false,
    isBitReversed: false,
  };
  const offset = bytes.byteOffset - file.byteOffset;
  const piece = { offset, length: bytes.length, left: 0, top: 0, rows: height, channel: 0 };
  const layout = { name: "JPEG 2000", width, height, channels: components.length, coding, meaning, pieces: [piece] };
  const chunks = bits === 1 && components.length === 1 && !isSigned ? [sourceSamplesChunk(ONE_BIT)] : [];
  const metadata = jp2Metadata(boxes, header, icc, { ...codestreamExtras(bytes), chunks }, notes);
  return openPieces(memoryContent(file), layout, { pages: 1, notes }, metadata);
}
