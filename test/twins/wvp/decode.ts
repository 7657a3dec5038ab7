// A plain WVP decoder, written from docs/formats/wvp*.md alone. It must share no code with the library.

import { readPage } from "./chunks.js";
import { decodeJpegPage } from "./jpeg/page.js";
import { decodeLosslessPage } from "./lossless.js";
import { decodeLossyPage } from "./lossy/page.js";

const DECODERS = { HEAD: decodeLosslessPage, HIST: decodeLosslessPage, JPEG: decodeJpegPage, LOSS: decodeLossyPage };

/**
 * Checks a whole page. Gives its levels from 0 to the top one, and the features of the format that it uses.
 * A JPEG page also gives its `frame` of coefficients.
 */
export function decodeWvpPage(file, page = 0) {
  const features = new Set();
  const chunks = readPage(Buffer.from(file), page, features);
  const { levels, attachments, frame } = DECODERS[chunks.headTag](chunks, features);
  const images = levels.map(({ width, height, format: { mode, sampleType, channels, layers }, data }) => ({
    width,
    height,
    mode,
    ...(mode === "generic" && { sampleType, channels, layers }),
    data,
    ...attachments,
    ...chunks.fields,
    userData: chunks.userData,
  }));
  return { levels: images, features, frame, maxError: chunks.maxError };
}

export const decodeWvp = (file, { page = 0, level = 0 } = {}) => decodeWvpPage(file, page).levels[level];
