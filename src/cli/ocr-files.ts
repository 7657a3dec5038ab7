// Finds each page's OCR file in a folder, by the stem of the page's own file.

import { basename, extname } from "node:path";
import { mapLimited } from "../core/work/concurrency.js";
import { INPUT_EXTENSIONS } from "../pictures/formats.js";
import { filesUnder } from "./folders.js";
import type { Input } from "./inputs.js";
import { extensionOf, nameOf } from "./inputs.js";
import { readText } from "./text-files.js";

/** Of several with one stem, the first kind here is taken. */
const OCR_EXTENSIONS = ["xml", "alto", "hocr", "html", "xhtml", "htm", "txt"];

export interface PageSource {
  input: Input;
  /** Set where its file has several pages. */
  page?: number;
}

export interface OcrFiles {
  /** One for each page. */
  paths: (string | undefined)[];
  all: Input[];
  /** Pages without a file, and files without a page. */
  mismatches: string[];
}

/** `p1.jpg.wvp` and `p1.alto.xml` both give `p1`. */
function stemOf(path: string, kinds: readonly string[]): string {
  const once = path.slice(0, path.length - extname(path).length);
  return (kinds.includes(extensionOf(once)) ? once.slice(0, -extname(once).length) : once).normalize("NFC");
}

export async function findOcrFiles(folder: string, pages: readonly PageSource[]): Promise<OcrFiles> {
  const all = await filesUnder(folder, OCR_EXTENSIONS);
  const byStem = new Map<string, Input>();
  const rankOf = ({ path }: Input): number => OCR_EXTENSIONS.indexOf(extensionOf(path));
  for (const file of all.toSorted((a, b) => rankOf(b) - rankOf(a)))
    byStem.set(stemOf(file.relative, [...OCR_EXTENSIONS, ...INPUT_EXTENSIONS]), file);
  const mismatches: string[] = [];
  const paths = pages.map(({ input, page }) => {
    // A page of several has the stem that unbundle gives it.
    const stem =
      stemOf(input.relative, INPUT_EXTENSIONS) + (page === undefined ? "" : `-${String(page).padStart(4, "0")}`);
    const file = byStem.get(stem) ?? byStem.get(basename(stem));
    if (!file) mismatches.push(`${nameOf(input)} has no OCR file with the stem ${stem} in ${folder}.`);
    return file?.path;
  });
  const used = new Set(paths);
  for (const { path } of all) if (!used.has(path)) mismatches.push(`${path} is the text of no page, and was left out.`);
  return { paths, all, mismatches };
}

export function readOcrFiles({ paths }: OcrFiles): Promise<(string | undefined)[]> {
  return mapLimited(paths, 1, async (path) => (path === undefined ? undefined : readText(path)));
}
