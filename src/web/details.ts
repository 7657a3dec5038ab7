// What a page says about itself: its metadata and its text.

import { formatBytes } from "../core/bytes/format-bytes.js";
import type { PageSummary } from "../core/codec/description.js";
import { call, callJson, type Picture, withQuery } from "./api.js";
import { byId, make } from "./dom.js";
import { withoutAdvice } from "./problems.js";

const GROUPS = { location: "Location", exif: "EXIF", xmp: "XMP", iptc: "IPTC" } as const;
const MAX_SHOWN_CHARACTERS = 100_000;
const MAX_VALUE_CHARACTERS = 2000;

type Values = Record<string, unknown>;
type Reply = Partial<Record<keyof typeof GROUPS, Values>> & {
  icc?: { bytes: number };
  density?: { x: number; y: number };
  notes: string[];
};

function listOf(values: Values): HTMLElement {
  const rows = Object.entries(values).flatMap(([name, value]) => [
    make("dt", {}, name),
    make("dd", {}, [value].flat().join(", ").slice(0, MAX_VALUE_CHARACTERS)),
  ]);
  return make("dl", {}, ...rows);
}

function foldOf(title: string, content: HTMLElement, isOpen: boolean): HTMLElement {
  return make("details", { open: isOpen }, make("summary", {}, title), content);
}

function generalOf({ created, original, losses = [] }: Picture, { icc, density, notes }: Reply): Values {
  const remarks = [...losses.map(({ detail }) => detail), ...notes].map(withoutAdvice);
  return {
    ...(created && { Stored: new Date(created).toLocaleString() }),
    ...(original && {
      Original: `${original.format.toUpperCase()} of ${formatBytes(original.bytes)}, kept byte for byte`,
    }),
    ...(density && { Resolution: `${Math.round(density.x)} × ${Math.round(density.y)} pixels an inch` }),
    "Colour profile": icc ? `${icc.bytes} bytes` : "None",
    ...(remarks.length > 0 && { Notes: remarks.join(" ") }),
  };
}

export async function showDetails(
  picture: Picture,
  page: number,
  summary: PageSummary | undefined,
  signal: AbortSignal,
): Promise<void> {
  const pathOf = (part: string): string =>
    withQuery(`v1/images/${picture.id}/${part}`, { page, format: part === "text" ? "plain" : undefined });
  const textOf = async (part: string, title: string): Promise<HTMLElement> => {
    const text = await (await call(pathOf(part), { signal })).text();
    return foldOf(title, make("pre", {}, text.slice(0, MAX_SHOWN_CHARACTERS)), true);
  };
  byId("details").replaceChildren();
  const [reply, ...texts] = await Promise.all([
    callJson<Reply>(pathOf("metadata"), { signal }),
    ...(summary?.textKind ? [textOf("text", "Text")] : []),
    ...(summary?.hasAnnotations ? [textOf("annotations", "Annotations")] : []),
  ]);
  const groups = Object.entries(GROUPS).flatMap(([key, title]) => {
    const values = reply[key as keyof typeof GROUPS];
    return values ? foldOf(title, listOf(values), Object.keys(values).length <= 12) : [];
  });
  if (!signal.aborted) byId("details").replaceChildren(listOf(generalOf(picture, reply)), ...texts, ...groups);
}
