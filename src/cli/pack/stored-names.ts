// The names that entries get in a pack. They differ even where case does not count, and from the pack's own files.

import { extname } from "node:path";
import { bytesOfName, childOf, foldedName } from "./file-names.js";

/** Leaves room for a number and two extensions. */
const MAX_STEM_BYTES = 200;
const MAX_NAME_BYTES = 255;

export class StoredNames {
  private readonly taken: Set<string> = new Set();

  constructor(reserved: Iterable<string>) {
    for (const path of reserved) this.taken.add(foldedName(path));
  }

  /** `name` with `suffix` if that is free in the folder, and otherwise with a number. */
  claim(folder: string, name: string, suffix: string = ""): string {
    const extension = extname(name).length < 12 ? extname(name) : "";
    const stem = [...name.slice(0, name.length - extension.length)];
    while (bytesOfName(stem.join("")).length > MAX_STEM_BYTES) stem.pop();
    for (let number = 1; ; number++) {
      const own = number === 1 ? name + suffix : `${stem.join("")}~${number}${extension}${suffix}`;
      const path = childOf(folder, own);
      if (this.taken.has(foldedName(path)) || bytesOfName(own).length > MAX_NAME_BYTES) continue;
      this.taken.add(foldedName(path));
      return path;
    }
  }
}
