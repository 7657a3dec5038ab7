// wvp-original.md: rebuilds the original from the recipe and the pages.
import { createHash } from "node:crypto";
import { inflateSync } from "node:zlib";
import { demand, readU64 } from "../basics.js";
import { readFile } from "../chunks.js";
import { decodeWvpPage } from "../decode.js";
import { DICTIONARY } from "./dictionary.js";
import { METADATA_READERS } from "./metadata.js";
import { buildPieces } from "./pieces.js";
import { buildScan } from "./scans.js";
import { readSegments } from "./segments.js";

function buildTable({ wordBytes, isLittleEndian, isRising, numbers }, _pageOf, features) {
  features.add(`${isRising ? "rising" : "plain"} table`);
  features.add(`${isLittleEndian ? "little" : "big"}-endian table`);
  let value = 0;
  const words = numbers.map((number) => {
    value = isRising ? value + number : number;
    const word = Buffer.from(value.toString(16).padStart(2 * wordBytes, "0"), "hex");
    return isLittleEndian ? word.reverse() : word;
  });
  return Buffer.concat(words);
}

function buildMetadata({ page, field, offset, length }, pageOf, features) {
  features.add(`metadata ${field}`);
  return METADATA_READERS[field](pageOf(page).levels[0].userData).subarray(offset, offset + length);
}

const BUILDERS = {
  literal: ({ bytes }) => bytes,
  metadata: buildMetadata,
  table: buildTable,
  samples: (segment, pageOf, features) => buildPieces(segment, pageOf(segment.page).levels[0], features),
  scan: (segment, pageOf, features) => buildScan(segment, pageOf(0).frame, features),
};

/** Gives the original's bytes, and the features of the recipe. `pages` may hold those that are already decoded. */
export function restoreWvp(file, pages = []) {
  const { original, recipe } = readFile(Buffer.from(file));
  if (!original) throw new RangeError("There is no original");
  const features = new Set();
  function pageOf(page) {
    if (page > 0) features.add("several pages");
    pages[page] ??= decodeWvpPage(file, page);
    return pages[page];
  }
  const segments = recipe.flatMap(({ content }) => {
    if (content[1] & 32) features.add("preset dictionary");
    return readSegments(inflateSync(content, { dictionary: DICTIONARY, maxOutputLength: 2 ** 22 }));
  });
  const parts = segments.map((segment) => {
    const part = BUILDERS[segment.kind](segment, pageOf, features);
    demand(
      part.length > 0 && part.length === (segment.length ?? part.length),
      `the length of a ${segment.kind} segment`,
    );
    features.add(`${segment.kind} segment`);
    return part;
  });
  const bytes = Buffer.concat(parts);
  demand(bytes.length === readU64(original, 8), "the original's length");
  demand(createHash("sha256").update(bytes).digest().equals(original.subarray(18)), "the original's SHA-256");
  return { bytes, features };
}
