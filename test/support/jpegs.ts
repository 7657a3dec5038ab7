// JPEGs as libjpeg-turbo's own programs write and read them.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { hasCommand, run, scratchFolder } from "./tools.js";

export const HAS_LIBJPEG = hasCommand("cjpeg") && hasCommand("djpeg");

export const pnmOf = ({ width, height, mode, data }) =>
  Buffer.concat([Buffer.from(`P${mode === "rgb" ? 6 : 5} ${width} ${height} 255\n`), data]);

/** `scans` is a script of cjpeg's. */
export function cjpeg(image, flags = "", scans = undefined) {
  const script = scans && join(scratchFolder(), "scans");
  if (script) writeFileSync(script, scans);
  return run("cjpeg", [...flags.split(" ").filter(Boolean), ...(script ? ["-scans", script] : [])], {
    input: pnmOf(image),
  });
}

export const djpeg = (jpeg, { data }) => run("djpeg", ["-dct", "int"], { input: jpeg }).subarray(-data.length);

export function withOrientation(jpeg, orientation) {
  const exif = Buffer.from(
    `ffe100224578696600004d4d002a0000000800010112000300000001000${orientation}000000000000`,
    "hex",
  );
  return Buffer.concat([jpeg.subarray(0, 2), exif, jpeg.subarray(2)]);
}
