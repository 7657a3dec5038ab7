// Pictures and compressed files as replies.

import { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { bytesInMemory, type Content, readInPieces } from "../core/bytes/content.js";
import { boxOf, type Region, regionOf, unionOf } from "../core/image/geometry.js";
import { lossCodesOf, type NoteReport } from "../core/notes.js";
import { OUTPUT_TRAITS } from "../pictures/formats.js";
import type { StoredImage } from "../service/archive/record.js";
import type { Encoded } from "../service/encode/encode-upload.js";
import type { Rendered } from "../service/render/render.js";
import { dispositionOf } from "./file-names.js";

const IMAGE_FACTS = "Width Height Mode Sample-Type Channels Layers Pages Page Notes Losses Estimated Window";
export const EXPOSED_HEADERS: readonly string[] = [
  ...IMAGE_FACTS.split(" ").map((name) => `X-Image-${name}`),
  ...["X-Request-Id", "Location", "ETag", "Retry-After"],
  ...["Content-Disposition", "Content-Range", "Accept-Ranges", "Link"],
];

const MAX_AREAS = 64;
export const PIECE_BYTES: number = 2 ** 20;

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Returns nothing, because awaiting a reply would wait until it has gone out. */
function send(
  reply: FastifyReply,
  content: Content,
  facts: Record<string, string | number | undefined>,
  { notes, losses }: NoteReport,
): void {
  for (const [name, value] of Object.entries(facts)) {
    if (value !== undefined) reply.header(`x-image-${name}`, value);
  }
  if (notes.length > 0) reply.header("x-image-notes", notes.join(" ").replace(/[^\x20-\x7e]/g, "?"));
  if (losses.length > 0) reply.header("x-image-losses", lossCodesOf(losses));
  sendContent(reply, content);
}

export function sendContent(reply: FastifyReply, content: Content): void {
  const whole = bytesInMemory(content);
  reply.header("content-length", content.length).send(whole ? asBuffer(whole) : streamOf(content));
}

function streamOf(content: Content): Readable {
  return Readable.from(readInPieces(content, PIECE_BYTES), { objectMode: false });
}

/** A header has room for only so many, so the others are given as one area around them. */
function areasInWords(areas: readonly Region[]): string | undefined {
  const boxes = areas.map(boxOf);
  const listed =
    boxes.length > MAX_AREAS ? [...boxes.slice(0, MAX_AREAS), boxes.slice(MAX_AREAS).reduce(unionOf)] : boxes;
  return listed.map((box) => Object.values(regionOf(box)).join()).join(" ") || undefined;
}

export function sendRendered(reply: FastifyReply, rendered: Rendered, name: string | undefined): void {
  const { format, width, height, mode, sampleType, channels, layers, content, pageCount, estimated = [] } = rendered;
  const { mediaType, extensions } = OUTPUT_TRAITS[format];
  reply.type(mediaType).header("content-disposition", dispositionOf(name, extensions[0], "inline"));
  const facts = {
    pages: pageCount > 1 ? pageCount : undefined,
    width,
    height,
    estimated: areasInWords(estimated),
    window: rendered.window?.join(),
    ...(format === "raw" && { mode, "sample-type": sampleType, channels, layers }),
  };
  send(reply, content, facts, rendered);
}

export function sendEncoded(
  reply: FastifyReply,
  { content, file, description, pages, page, ...report }: Encoded,
  name: string | undefined,
): void {
  const { width, height, mode } = description;
  reply.type(file.codec.mediaType).header("content-disposition", dispositionOf(name, file.codec.name, "attachment"));
  send(reply, content, { width, height, mode, pages, page }, report);
}

export function describeStored({ description, ...about }: StoredImage): object {
  // Records from before there were books have no count.
  return { ...about, ...description, pageCount: description.pageCount ?? 1 };
}
