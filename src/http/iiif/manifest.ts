// An IIIF Presentation 3 manifest, with a canvas for each page.

import { formatBytes } from "../../core/bytes/format-bytes.js";
import type { PageSummary } from "../../core/codec/description.js";
import { WavepoolError } from "../../core/errors.js";
import type { TextKind } from "../../core/image/page-fields.js";
import type { PageList } from "../../service/archive/page-list.js";
import { thumbnailSize } from "../../service/render/sizing.js";
import { TEXT_TYPES } from "../routes/pages.js";
import { isWithin, type SizeLimits } from "./request.js";

export const PRESENTATION_CONTEXT = "http://iiif.io/api/presentation/3/context.json";

const THUMBNAIL_SIDE = 256;
const [CANVAS_BYTES, URLS_IN_CANVAS] = [700, 8];
const MAX_MANIFEST_BYTES = 500_000_000;
const TEXT_PROFILES: Partial<Record<TextKind, string>> = {
  hocr: "http://kba.cloud/hocr-spec/1.2/",
  alto: "http://www.loc.gov/standards/alto/",
};

export interface ManifestPlaces {
  /** The server's address. */
  base: string;
  /** The manifest's own URL. */
  self: string;
  /** The picture's id, which may be signed. */
  id: string;
}

/** A label is never taken as HTML, unlike a summary or a metadata value. So users' text goes nowhere else. */
function labelOf(text: string): object {
  return { none: [text] };
}

function linksOf({ textKind, hasAnnotations }: PageSummary, page: number, { base, id }: ManifestPlaces): object[] {
  const urlOf = (field: string): string => `${base}/v1/images/${id}/${field}?page=${page}`;
  const text = textKind && { format: TEXT_TYPES[textKind], profile: TEXT_PROFILES[textKind] };
  return [
    ...(text ? [{ id: urlOf("text"), type: "Text", label: { en: ["Text"] }, ...text }] : []),
    ...(hasAnnotations
      ? [{ id: urlOf("annotations"), type: "Dataset", label: { en: ["Annotations"] }, format: "application/json" }]
      : []),
  ];
}

function canvasOf(summary: PageSummary, page: number, places: ManifestPlaces, limits: SizeLimits): object {
  const { width, height, title, hasAlpha } = summary;
  const serviceId = `${places.base}/iiif/3/${places.id}:${page}`;
  const id = `${serviceId}/canvas`;
  const [extension, format] = hasAlpha ? ["png", "image/png"] : ["jpg", "image/jpeg"];
  const imageAt = (size: string): object => ({
    id: `${serviceId}/full/${size}/0/default.${extension}`,
    type: "Image",
    format,
    service: [{ id: serviceId, type: "ImageService3", profile: "level2" }],
  });
  const small = thumbnailSize(summary, THUMBNAIL_SIDE);
  const body = { ...imageAt("max"), ...(isWithin(summary, limits) && { width, height }) };
  const painting = { id: `${id}/painting`, type: "Annotation", motivation: "painting", target: id, body };
  const seeAlso = linksOf(summary, page, places);
  return {
    id,
    type: "Canvas",
    label: labelOf(title || String(page + 1)),
    width,
    height,
    thumbnail: [{ ...imageAt(`${small.width},${small.height}`), ...small }],
    items: [{ id: `${id}/paintings`, type: "AnnotationPage", items: [painting] }],
    ...(seeAlso.length > 0 && { seeAlso }),
  };
}

/** All of a manifest but its canvases. */
export function manifestHeadOf(name: string, notes: readonly string[], { self }: ManifestPlaces): object {
  return {
    "@context": PRESENTATION_CONTEXT,
    id: self,
    type: "Manifest",
    label: labelOf(name),
    ...(notes.length > 0 && { summary: { en: notes } }),
  };
}

/** A damaged page has none. */
export function* canvasesOf(
  { summaries, damaged }: PageList,
  places: ManifestPlaces,
  limits: SizeLimits,
): Generator<object> {
  let page = 0;
  for (const summary of summaries) {
    if (summary && !damaged.has(page)) yield canvasOf(summary, page, places, limits);
    page++;
  }
}

/** Each canvas has the server's address many times, and a client's headers decide how long that is. */
export function checkManifestSize(pageCount: number, { base, id }: ManifestPlaces): void {
  const bytes = pageCount * (CANVAS_BYTES + URLS_IN_CANVAS * (base.length + id.length));
  if (bytes > MAX_MANIFEST_BYTES)
    throw new WavepoolError(
      "too_large",
      `With ${pageCount} pages and an address of ${base.length} characters, the manifest would take about ${formatBytes(bytes)}; the limit is ${formatBytes(MAX_MANIFEST_BYTES)}. Use a shorter address, or split the book.`,
    );
}
