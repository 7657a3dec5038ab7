// An IIIF Presentation 3 manifest, with a canvas for each page.

import type { PageSummary } from "../../core/codec/description.js";
import type { TextKind } from "../../core/image/page-fields.js";
import { thumbnailSize } from "../../service/sizing.js";
import { TEXT_TYPES } from "../routes/pages.js";
import type { SizeLimits } from "./request.js";
import { isWithin } from "./request.js";

export const PRESENTATION_CONTEXT = "http://iiif.io/api/presentation/3/context.json";

const THUMBNAIL_SIDE = 256;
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

export function manifestOf(
  name: string,
  pages: readonly PageSummary[],
  places: ManifestPlaces,
  limits: SizeLimits,
): object {
  return {
    "@context": PRESENTATION_CONTEXT,
    id: places.self,
    type: "Manifest",
    label: labelOf(name),
    items: pages.map((summary, page) => canvasOf(summary, page, places, limits)),
  };
}
