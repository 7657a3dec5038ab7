// Section 2: the head.
import { demand, listOf } from "./basics.js";
import { headBits } from "./head-bits.js";
import { readModel } from "./models.js";

/** Channels and sample type, in the order of the modes' codes. */
export const MODES = {
  generic: [],
  bitmap: [1, "u1"],
  gray8: [1, "u8"],
  gray16: [1, "u16"],
  gray32: [1, "u32"],
  graya: [2, "u8"],
  graya16: [2, "u16"],
  indexed: [1, "u8"],
  rgb: [3, "u8"],
  rgb12: [3, "u4"],
  rgb16: [3, "u6"],
  rgb48: [3, "u16"],
  rgba: [4, "u8"],
  rgba64: [4, "u16"],
  cmyk: [4, "u8"],
  cmyk64: [4, "u16"],
  lab: [3, "u8"],
  lab48: [3, "u16"],
  hsl: [3, "u8"],
  hsb: [3, "u8"],
};
export const SAMPLE_TYPES = ["u8", "i8", "u16", "i16", "u32", "i32", "f32"];
const ROLES = "data alpha gray red green blue cyan magenta yellow black lightness a b".split(" ");

export const sideAt = (side, level) => Math.ceil(side / 2 ** level);

export function readLayout({ ue }) {
  const mode = Object.keys(MODES)[ue(0)];
  demand(mode, "a known mode");
  if (mode !== "generic") return { mode, channels: MODES[mode][0], sampleType: MODES[mode][1], layers: 1 };
  const layout = { mode, sampleType: SAMPLE_TYPES[ue(0)], channels: ue(0) + 1, layers: ue(0) + 1 };
  demand(layout.sampleType && layout.channels * layout.layers <= 1024, "a known sample type, in up to 1024 channels");
  return layout;
}

export function readAttachments({ bits, ue }, { mode, channels }) {
  return {
    usedBits: ue(0) || undefined,
    depth: ue(0) || undefined,
    premultiplied: bits(1) === 1 || undefined,
    channelRoles: bits(1) === 1 ? listOf(channels, () => ROLES[ue(0)]) : undefined,
    palette: mode === "indexed" ? Uint8Array.from(listOf(4 * ue(0), () => bits(8))) : undefined,
  };
}

function readValuePalette({ ue, se }) {
  const length = ue(0);
  demand(length <= 65536, "the map's length");
  const valuePalette = length > 0 ? [se(0)] : [];
  for (let gap = 0; valuePalette.length < length; ) {
    gap += se(0);
    demand(gap > 0, "the map rises");
    valuePalette.push(valuePalette[valuePalette.length - 1] + gap);
  }
  return valuePalette;
}

/** The stored levels in the order of the file, without their lengths. */
function planLevels(width, height, { bits, ue }) {
  const [tileBits, directTileBits] = [bits(4), bits(4)];
  const isDirect = directTileBits > 0;
  const topLevel = ue(0);
  const firstLevel = isDirect ? ue(0) : 0;
  const longestAt = (level) => sideAt(Math.max(width, height), level);
  demand(longestAt(topLevel) <= 2 ** tileBits && (topLevel === 0 || longestAt(topLevel - 1) > 1), "topLevel");
  demand(tileBits >= 6 && tileBits <= 9, "tileBits");
  demand(!isDirect || (directTileBits >= 6 && directTileBits <= 11), "directTileBits");
  demand(firstLevel <= Math.min(directTileBits, topLevel), "firstLevel");

  const hasPyramid = !isDirect || firstLevel > 0;
  const storedLevels = listOf(hasPyramid ? topLevel - firstLevel + 1 : 0, (index) => ({
    level: topLevel - index,
    tileSide: 2 ** tileBits,
    isPredicted: index > 0,
  }));
  if (isDirect) storedLevels.push({ level: 0, tileSide: 2 ** directTileBits, isPredicted: false });
  return { isDirect, topLevel, storedLevels };
}

export function readHead(bytes, isHistogramPacked) {
  const reader = headBits(bytes);
  const { bits, ue } = reader;
  const [width, height] = [ue(10) + 1, ue(10) + 1];
  const layout = readLayout(reader);
  const attachments = readAttachments(reader, layout);
  const [subtractsGreen, decimates, shift] = [bits(1) === 1, bits(1) === 1, ue(0)];
  demand(shift <= (layout.sampleType.endsWith("32") ? 24 : 0), "shift");
  const valuePalette = readValuePalette(reader);
  const { isDirect, topLevel, storedLevels } = planLevels(width, height, reader);
  demand(
    !isHistogramPacked || (isDirect && valuePalette.length > 0 && storedLevels.at(-1).tileSide <= 512),
    "a HIST head",
  );
  demand(
    isHistogramPacked ||
      !isDirect ||
      valuePalette.length === 0 ||
      (valuePalette.length === 2 && layout.mode === "gray8"),
    "a direct page's valuePalette",
  );
  const models = listOf(ue(0), () => readModel(reader));
  const sumOfSamples = bits(32);
  const levelLengths = storedLevels.map(() => ue(10));
  reader.finish();
  const format = {
    ...layout,
    subtractsGreen,
    shift,
    valuePalette,
    isBilevel: layout.mode === "bitmap" || (isDirect && valuePalette.length > 0 && !isHistogramPacked),
    isHistogramPacked,
  };
  return {
    width,
    height,
    format,
    attachments,
    decimates,
    isDirect,
    topLevel,
    storedLevels,
    levelLengths,
    models,
    sumOfSamples,
  };
}
