// Section 1: chunks, pages and attachments.
import { crc32, inflateSync } from "node:zlib";
import { demand, readU64 } from "./basics.js";

const SIGNATURE = "895756500d0a1a0a";
const HEADS = ["HEAD", "HIST", "JPEG", "LOSS"];
const CONTAINERS = ["PAGE", "DATA"];

/** Checks the CRC at the end of some bytes, and gives the rest. */
export function withoutCrc(bytes, seed, name) {
  const rest = bytes.subarray(0, -4);
  demand(bytes.length >= 4 && crc32(rest, seed >>> 0) === bytes.readUInt32LE(rest.length), `the CRC of ${name}`);
  return rest;
}

function readChunks(bytes, start, knownTags) {
  const chunks = [];
  for (let offset = start; offset < bytes.length; ) {
    const header = withoutCrc(bytes.subarray(offset, offset + 16), 0, "a chunk's header");
    const tag = header.toString("latin1", 0, 4);
    const end = offset + 16 + readU64(header, 4);
    demand(end <= bytes.length, `${tag} is cut off`);
    demand(knownTags.includes(tag) || /^[a-z]/.test(tag), `${tag} is unknown`);
    const content = bytes.subarray(offset + 16, end);
    chunks.push({ tag, offset, content: CONTAINERS.includes(tag) ? content : withoutCrc(content, 0, tag) });
    offset = end;
  }
  return chunks;
}

function joinUserData(user, profile = Buffer.alloc(0)) {
  const rest = inflateSync(user.subarray(4));
  const offset = user.readUInt32LE(0);
  demand(offset <= rest.length, "the profile lies within the user data");
  return Buffer.concat([rest.subarray(0, offset), profile, rest.subarray(offset)]);
}

function pageFields(content) {
  const [title, time, text, annotations] = ["titl", "time", "text", "anno"].map(content);
  return {
    ...(title && { title: `${inflateSync(title)}` }),
    ...(time && { duration: time.readUInt32LE(0), loops: time.readUInt32LE(4) }),
    ...(text && { text: `${inflateSync(text.subarray(1))}` }),
    ...(annotations && { annotations: JSON.parse(inflateSync(annotations)) }),
  };
}

/** Gives the chunks of the pages, and those that rebuild the original. */
export function readFile(file) {
  demand(file.toString("hex", 0, 8) === SIGNATURE, "the signature");
  const [directory, ...others] = readChunks(file, 8, ["DIRE", "ORIG", "PAGE", "RECI"]);
  const [pages, recipe, originals] = ["PAGE", "RECI", "ORIG"].map((wanted) =>
    others.filter(({ tag }) => tag === wanted),
  );
  const pagesEnd = recipe[0]?.offset ?? file.length;
  demand(directory.tag === "DIRE" && directory.content.readUInt32LE(0) === 1, "a directory of version 1 comes first");
  const offsets = [...pages.map(({ offset }) => offset), pagesEnd];
  demand(directory.content.length === 4 + 8 * offsets.length, "the directory lists every page");
  demand(
    offsets.every((offset, index) => readU64(directory.content, 4 + 8 * index) === offset),
    "the directory's offsets",
  );
  demand(
    originals.every((chunk) => chunk === others[0]),
    "ORIG follows the directory",
  );
  const original = originals[0]?.content;
  demand(file.length - pagesEnd === (original ? readU64(original, 0) : 0), "the file ends with the recipe");
  return { pages, original, recipe };
}

export function readPage(file, page, features) {
  const { pages } = readFile(file);
  if (page >= pages.length) throw new RangeError(`There is no page ${page}`);
  if (pages.length > 1) features.add("several pages");

  const chunks = readChunks(pages[page].content, 0, [...HEADS, "DATA"]);
  const content = (wanted) => chunks.find(({ tag }) => tag === wanted)?.content;
  demand(HEADS.includes(chunks[0]?.tag) && content("DATA"), "a page has a head and data");
  for (const tag of ["iccp", "look", "titl", "time", "near", "user", "text", "anno"])
    if (content(tag)) features.add(`chunk ${tag}`);
  return {
    fields: pageFields(content),
    headBytes: chunks[0].content,
    headTag: chunks[0].tag,
    maxError: content("near")?.readDoubleLE(0),
    levelBytes: content("DATA"),
    userData: content("user") && joinUserData(content("user"), content("iccp")),
  };
}
