import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findPgfref } from "../../bench/pgfref.js";
import { run, scratchFolder } from "./tools.js";

export const pgfref = findPgfref();
export const LIBPGF_NEED = "g++ and Debian's libpgf-dev";
const folder = scratchFolder();

function file(name, bytes) {
  if (bytes) writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

export function libpgfEncode(
  { width, height, mode, data, usedBits = 0, palette },
  { quality = 0, levels = 0, tiled, favorSpeed } = {},
) {
  const flags = {
    width,
    height,
    mode,
    quality,
    levels,
    roi: tiled ? 1 : 0,
    "favor-speed": favorSpeed ? 1 : 0,
    "used-bits": usedBits,
  };
  if (palette) flags.palette = file("palette", palette);
  run(pgfref, [
    "encode",
    file("in.raw", data),
    file("out.pgf"),
    ...Object.entries(flags).flatMap(([name, value]) => [`--${name}`, `${value}`]),
  ]);
  return readFileSync(file("out.pgf"));
}

export function libpgfDecode(bytes, level = 0) {
  run(pgfref, ["decode", file("in.pgf", bytes), file("out.raw"), "--level", `${level}`]);
  return readFileSync(file("out.raw"));
}

/** The level table, read straight from a version 6 header. */
export function levelTable(bytes) {
  const view = Buffer.from(bytes);
  return Array.from({ length: view[16] }, (_, level) => view.readUInt32LE(8 + view.readUInt32LE(4) + 4 * level));
}
