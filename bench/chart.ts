import type { Standing } from "./race.js";
import { median } from "./statistics.js";

const PANEL = { width: 400, height: 300, left: 56, top: 44, gap: 70 };
const SPEED_TICKS = [0.3, 1, 3, 10, 30, 100, 300];
const LABEL_SPACING = 13;
const LABEL_COLUMN = 0.56;

function panel(standings: readonly Standing[], way: "encode" | "decode", left: number): string[] {
  const sizes = standings.map(({ bitsPerPixel }) => bitsPerPixel);
  const [min, max] = [Math.floor(Math.min(...sizes) - 0.2), Math.ceil(Math.max(...sizes) + 0.2)];
  const xOf = (bits: number): number => Math.round(left + (PANEL.width * (bits - min)) / (max - min));
  const yOf = (speed: number): number =>
    Math.round(PANEL.top + PANEL.height * (1 - Math.log(speed / 0.2) / Math.log(400 / 0.2)));
  const bottom = PANEL.top + PANEL.height;
  const parts = [
    `<text x="${left}" y="24" font-size="14" font-weight="bold">Lossless ${way}, megapixels a second</text>`,
    `<text x="${left + PANEL.width / 2}" y="${bottom + 38}" text-anchor="middle">bits a pixel (left is smaller); wavepool is blue</text>`,
  ];
  for (const speed of SPEED_TICKS) {
    parts.push(
      `<path d="M${left} ${yOf(speed)}h${PANEL.width}" stroke="#dde4e8"/><text x="${left - 8}" y="${yOf(speed) + 4}" text-anchor="end">${speed}</text>`,
    );
  }
  for (let bits = min; bits <= max; bits++)
    parts.push(`<text x="${xOf(bits)}" y="${bottom + 18}" text-anchor="middle">${bits}</text>`);
  // The labels stand in a column beside the crowd of small files, with a line to each point.
  const column = left + LABEL_COLUMN * PANEL.width;
  let lastLabelY = 0;
  for (const standing of standings.toSorted((a, b) => median(b[way]) - median(a[way]))) {
    const [x, y] = [xOf(standing.bitsPerPixel), yOf(median(standing[way]))];
    const colour = standing.name.startsWith("wavepool") ? "#0b6e8a" : "#8a5a2b";
    const label = standing.name.replace(/^wavepool |, 2 workers/g, "");
    parts.push(`<circle cx="${x}" cy="${y}" r="4" fill="${colour}"/>`);
    if (x > column) {
      parts.push(`<text x="${x}" y="${y - 9}" text-anchor="middle" fill="${colour}">${label}</text>`);
      continue;
    }
    lastLabelY = Math.max(y, lastLabelY + LABEL_SPACING);
    parts.push(
      `<path d="M${x} ${y}L${column - 4} ${lastLabelY}" stroke="${colour}" opacity=".4"/>`,
      `<text x="${column}" y="${lastLabelY + 4}" fill="${colour}">${label}</text>`,
    );
  }
  return parts;
}

/** Size against speed, as SVG. */
export function chartOf(standings: readonly Standing[]): string {
  const [width, height] = [PANEL.left + 2 * PANEL.width + PANEL.gap + 20, PANEL.top + PANEL.height + 52];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="11" fill="#33454e" role="img">`,
    `<title>Size against speed for lossless codecs</title><rect width="${width}" height="${height}" fill="#fff"/>`,
    ...panel(standings, "encode", PANEL.left),
    ...panel(standings, "decode", PANEL.left + PANEL.width + PANEL.gap),
    "</svg>\n",
  ].join("\n");
}
