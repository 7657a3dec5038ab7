import { formatBytes } from "../core/bytes/format-bytes.js";
import { absolute, currentKey, type Picture } from "./api.js";

export function nameOf({ path, name, id }: Picture): string {
  return path ?? name ?? `Picture ${id.slice(0, 8)}`;
}

export function sizeInWords({ width, height }: { width: number; height: number }): string {
  return `${width} × ${height}`;
}

export function savingInWords(before: number, after: number): string {
  const percent = Math.round((100 * Math.abs(before - after)) / Math.max(1, before));
  return after <= before ? `${percent}% saved` : `${percent}% larger`;
}

/** With what was saved, where the original is kept and so its size is known. */
export function bytesInWords({ bytes, original }: Picture): string {
  return original ? `${formatBytes(bytes)}, ${savingInWords(original.bytes, bytes)}` : formatBytes(bytes);
}

export function shareInWords(bytes: number, whole: number): string {
  const percent = (100 * bytes) / whole;
  return `${formatBytes(bytes)} · ${percent < 0.1 ? "<0.1" : percent.toFixed(percent < 10 ? 1 : 0)}%`;
}

/** The key is named, never shown. */
export function curl(path: string, flags: string): string {
  return `curl ${currentKey() ? '-H "Authorization: Bearer $KEY" ' : ""}'${absolute(path).replaceAll("'", "%27")}' ${flags}`;
}
