// The list of a packed folder: a line of JSON for each entry, between a first and a last line. It grows as files are
// packed, so a run that was stopped lacks only the last line. docs/formats/pack.md describes it.

import { open } from "node:fs/promises";
import { join } from "node:path";
import { damaged, WavepoolError } from "../../core/errors.js";
import { isIntegerIn } from "../../core/options/checks.js";
import { errnoOf } from "../../store/files.js";
import { staysInside } from "./file-names.js";

export const LIST_NAME = "wavepool-pack.jsonl";
const FORMAT = { format: "wavepool-pack", version: 1 } as const;
export const FIRST_LINE: string = `${JSON.stringify(FORMAT)}\n`;

interface Dated {
  /** From the packed folder, with slashes. That folder itself has the empty path. */
  path: string;
  /** ISO 8601, with nanoseconds. */
  modified: string;
  mode: number;
}

export interface FileEntry extends Dated {
  type: "file";
  size: number;
  sha256: string;
  /** Where it lies in the pack. */
  stored: string;
  storedAs: "wvp" | "copy";
  storedSize: number;
}

export type ListEntry =
  FileEntry | (Dated & { type: "folder"; stored: string }) | (Dated & { type: "link"; target: string });

export interface PackList {
  entries: Map<string, ListEntry>;
  isComplete: boolean;
  /** What is wrong with the lines that were passed over. */
  faults: string[];
}

/** Newer versions of Node end a line at Unicode's separators too. */
export function lineOf(entry: ListEntry): string {
  return `${JSON.stringify(entry).replaceAll("\u2028", "\\u2028").replaceAll("\u2029", "\\u2029")}\n`;
}

export function lastLineFor(entries: number): string {
  return `${JSON.stringify({ complete: true, entries })}\n`;
}

const NANOSECONDS = 1_000_000_000n;

export function dateOfNanoseconds(time: bigint): string {
  const fraction = ((time % NANOSECONDS) + NANOSECONDS) % NANOSECONDS;
  return new Date(Number((time - fraction) / 1_000_000n))
    .toISOString()
    .replace(/\d{3}Z$/, `${String(fraction).padStart(9, "0")}Z`);
}

/** As `utimes` takes it. Node keeps microseconds, and before 1970 milliseconds. */
export function timeOfDate(date: string): number | Date {
  const milliseconds = Date.parse(date);
  return milliseconds < 0
    ? new Date(milliseconds)
    : Math.floor(milliseconds / 1000) + (Number(date.slice(-10, -4)) + 0.4) / 1e6;
}

function faultOf(entry: Partial<Omit<FileEntry, "type"> & { type: string; target: string }>): string | undefined {
  const isPath = (path: unknown): boolean =>
    typeof path === "string" && (staysInside(path) || (path === "" && entry.type === "folder"));
  if (!isPath(entry.path) || (entry.type !== "link" && !isPath(entry.stored)))
    return "has a path that leads outside the folder";
  const isDated = /\.\d{9}Z$/.test(String(entry.modified)) && Number.isFinite(Date.parse(String(entry.modified)));
  const isFile =
    entry.type === "file" &&
    Number.isSafeInteger(entry.size) &&
    /^[0-9a-f]{64}$/.test(String(entry.sha256)) &&
    ["wvp", "copy"].includes(String(entry.storedAs));
  const isKnown = isFile || entry.type === "folder" || (entry.type === "link" && typeof entry.target === "string");
  return isDated && isKnown && isIntegerIn(entry.mode, 0, 0o7777) ? undefined : "is no entry";
}

function parseLine(line: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(line));
  } catch {
    return {};
  }
}

/** Nothing if the folder has no list. A later line for a path replaces an earlier one. */
export async function readList(folder: string): Promise<PackList | undefined> {
  const file = await open(join(folder, LIST_NAME)).catch((error: unknown) =>
    ["ENOENT", "ENOTDIR"].includes(errnoOf(error) ?? "") ? undefined : Promise.reject(error),
  );
  if (!file) return undefined;
  const list: PackList = { entries: new Map(), isComplete: false, faults: [] };
  let [number, lastFault] = [0, 0];
  try {
    for await (const line of file.readLines({ autoClose: false })) {
      const value = parseLine(line);
      if (++number === 1) {
        if (value.format !== FORMAT.format) throw damaged(`${LIST_NAME} does not start as such a list does`);
        if (value.version !== FORMAT.version)
          throw new WavepoolError("unsupported", `${LIST_NAME} is from a later version of wavepool.`);
        continue;
      }
      list.isComplete = value.complete === true;
      const fault = list.isComplete
        ? value.entries !== number - 2 && "counts other entries than there are"
        : faultOf(value);
      if (fault) lastFault = list.faults.push(`Line ${number} of ${LIST_NAME} ${fault}.`) && number;
      else if (!list.isComplete) list.entries.set(value.path as string, value as unknown as ListEntry);
    }
  } finally {
    await file.close();
  }
  // A run that is killed may leave half a line.
  if (!list.isComplete && lastFault === number) list.faults.pop();
  return list;
}

/** What stands in the way of calling the pack whole. */
export function faultsOfList({ faults, isComplete }: PackList): string[] {
  return isComplete
    ? faults
    : [...faults, "The pack is not finished, so files may be missing. Run pack again with --skip-existing."];
}
