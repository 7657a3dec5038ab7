// wvp-lossy.md, section 1: the head.
import { demand, listOf } from "../basics.js";
import { readAttachments, readLayout, sideAt } from "../head.js";
import { headBits } from "../head-bits.js";
import { sampleBits } from "../samples.js";

const MODES_WITH_ALPHA = ["graya", "graya16", "rgba", "rgba64"];
const PACKED_MODES = ["bitmap", "indexed", "rgb12", "rgb16"];
const LARGEST_FLOAT = (2 - 2 ** -23) * 2 ** 127;

function wholeRange(format) {
  const size = 2 ** sampleBits(format);
  if (format.sampleType === "f32") return { least: -LARGEST_FLOAT, most: LARGEST_FLOAT };
  return format.sampleType.startsWith("u") ? { least: 0, most: size - 1 } : { least: -size / 2, most: size / 2 - 1 };
}

function readRanges({ bits }, count) {
  const readDouble = () => Buffer.from(listOf(8, () => bits(8))).readDoubleLE(0);
  const ranges = [];
  while (ranges.length < count) {
    const range = ranges.length > 0 && bits(1) === 1 ? ranges.at(-1) : { least: readDouble(), most: readDouble() };
    demand(Number.isFinite(range.most - range.least) && range.least <= range.most, "a plane's range");
    ranges.push(range);
  }
  return ranges;
}

function stepOf(code) {
  let [step, root] = [2 ** ((code >> 7) - 8), 2];
  for (let bit = 6; bit >= 0; bit--) {
    root = Math.sqrt(root);
    if ((code >> bit) & 1) step *= root;
  }
  return Math.fround(step);
}

/** Gives the steps by level, lossy plane and subband. */
function readSteps({ se }, topLevel, planeCount) {
  const codes = [];
  let rise = 0;
  function readCode(level, plane, subband) {
    const below = level === 0 ? 1024 : codes[level - 1][plane][subband];
    rise += se(0);
    demand(below + rise >= 0 && below + rise <= 2432, "the range of a step code");
    return below + rise;
  }
  for (let level = 0; level <= topLevel; level++)
    codes.push(
      listOf(planeCount, (plane) => listOf(level < topLevel ? 3 : 1, (subband) => readCode(level, plane, subband))),
    );
  return codes.map((planes) => planes.map((subbands) => subbands.map(stepOf)));
}

export function readLossyHead(bytes) {
  const reader = headBits(bytes);
  const { bits, ue } = reader;
  const [width, height] = [ue(10) + 1, ue(10) + 1];
  const format = readLayout(reader);
  demand(!PACKED_MODES.includes(format.mode), "a lossy page's mode");
  const attachments = readAttachments(reader, format);
  const isAlpha = (channel) =>
    attachments.channelRoles
      ? attachments.channelRoles[channel] === "alpha"
      : MODES_WITH_ALPHA.includes(format.mode) && channel === format.channels - 1;
  const planes = listOf(format.channels * format.layers, (plane) => plane);
  const exactPlanes = planes.filter((plane) => isAlpha(plane % format.channels));
  const lossyPlanes = planes.filter((plane) => !exactPlanes.includes(plane));
  demand(exactPlanes.length === 0 || sampleBits(format) <= 16, "exact planes have at most 16 bits");

  const [tileBits, topLevel] = [bits(4), ue(0)];
  const longestAt = (level) => sideAt(Math.max(width, height), level);
  demand(tileBits >= 6 && tileBits <= 9, "tileBits");
  demand(longestAt(topLevel) <= 2 ** tileBits && (topLevel === 0 || longestAt(topLevel - 1) > 1), "topLevel");
  const [tune, quality, transform, hasRanges] = [["visual", "psnr"][bits(1)], bits(7), bits(2), bits(1) === 1];
  demand(quality >= 1 && quality <= 99, "the quality");
  demand(transform === 0 || (transform < 3 && lossyPlanes[2] === 2), "the colour transform");
  const ranges = hasRanges ? readRanges(reader, lossyPlanes.length) : lossyPlanes.map(() => wholeRange(format));
  const steps = readSteps(reader, topLevel, lossyPlanes.length);
  const levelLengths = listOf(topLevel + 1, () => ue(10));
  reader.finish();
  return {
    ...{ width, height, format, attachments, exactPlanes, lossyPlanes, tileBits, topLevel },
    ...{ tune, transform, hasRanges, ranges, steps, levelLengths },
  };
}
