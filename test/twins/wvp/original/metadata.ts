// wvp-original.md, section 2: finds a page's metadata in its user data, which is a PNG.
import { inflateSync } from "node:zlib";
import { demand } from "../basics.js";

/** Gives what follows the keyword in the first chunk that has this type and keyword. */
function findChunk(png, type, keyword = undefined) {
  for (let offset = 8; offset < png.length; offset += 12 + png.readUInt32BE(offset)) {
    const data = png.subarray(offset + 8, offset + 8 + png.readUInt32BE(offset));
    const isWanted = keyword === undefined || data.toString("latin1", 0, data.indexOf(0)) === keyword;
    if (png.toString("latin1", offset + 4, offset + 8) === type && isWanted) return afterZero(data);
  }
  demand(false, `the user data has ${keyword ?? type}`);
}

const afterZero = (bytes) => bytes.subarray(bytes.indexOf(0) + 1);

function rawProfile(png, name) {
  const text = inflateSync(findChunk(png, "zTXt", `Raw profile type ${name}`).subarray(1));
  const [_name, _length, ...lines] = `${text}`.trim().split(/\s+/);
  return Buffer.from(lines.join(""), "hex");
}

function xmpOf(png) {
  const data = findChunk(png, "iTXt", "XML:com.adobe.xmp");
  const text = afterZero(afterZero(data.subarray(2)));
  return data[0] === 1 ? inflateSync(text) : text;
}

export const METADATA_READERS = {
  icc: (png) => inflateSync(findChunk(png, "iCCP").subarray(1)),
  exif: (png) => rawProfile(png, "exif").subarray(6),
  xmp: xmpOf,
  iptc: (png) => rawProfile(png, "iptc"),
};
