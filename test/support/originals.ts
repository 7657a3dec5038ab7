// Files of every kind whose samples a recipe derives, as the usual programs write them.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { ROOT } from "./server.js";
import { hasCommand, run, scratchFolder } from "./tools.js";

export const HAS_WRITERS = hasCommand("tiffcp") && hasCommand("convert");
const folder = scratchFolder();
const photo = join(folder, "photo.png");
writeFileSync(photo, await sharp(`${ROOT}dist/sample.png`).removeAlpha().resize(421).png().toBuffer());
const words = (text) => text.split(" ").filter(Boolean);

/** `flags` are ImageMagick's, and `format` is its name for the result's. */
export function converted(flags, format = "tiff") {
  run("convert", [photo, ...words(flags), `${format}:${join(folder, "converted")}`]);
  return readFileSync(join(folder, "converted"));
}

const uncompressed = new Map();

export function copiedTiff(convertFlags, tiffcpFlags) {
  if (!uncompressed.has(convertFlags)) uncompressed.set(convertFlags, converted(`${convertFlags} -compress none`));
  writeFileSync(join(folder, "converted"), uncompressed.get(convertFlags));
  run("tiffcp", [...words(tiffcpFlags), join(folder, "converted"), join(folder, "copied")]);
  return readFileSync(join(folder, "copied"));
}

export const PIXEL_KINDS = {
  rgb: "",
  rgb48: "-depth 16 -blur 0x0.6",
  grey: "-colorspace gray",
  grey16: "-colorspace gray -depth 16",
  grey4: "-colorspace gray -depth 4",
  bilevel: "-colorspace gray -threshold 50% -type bilevel -depth 1",
  whiteIsZero: "-colorspace gray -define quantum:polarity=min-is-white -type bilevel -depth 1",
  palette: "-colors 200 -type palette",
  palette4: "-colors 13 -type palette -depth 4",
  cmyk: "-colorspace cmyk",
  lab: "-colorspace lab",
  alpha: "( +clone -colorspace gray ) -alpha off -compose copy_opacity -composite",
  premultiplied:
    "( +clone -colorspace gray ) -alpha off -compose copy_opacity -composite -define tiff:alpha=associated",

  planar: "-interlace plane",
  turned: "-orient right-top",
  pages: "( +clone -flip ) ( +clone -resize 77% -colorspace gray )",
};
