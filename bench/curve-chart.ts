import { at, range } from "../src/core/lists.js";

const PLOT = { width: 560, height: 320, left: 48, top: 40 };
const COLOURS = ["#0b6e8a", "#4aa3c0", "#8a5a2b", "#b0332f", "#6a4c9c", "#3d7d3a", "#777777"];
const LABEL_SPACING = 14;

/** PSNR against size, as SVG. `rates` double from each to the next. */
export function curveChartOf(
  rates: readonly number[],
  curves: readonly { name: string; decibels: number[] }[],
): string {
  const all = curves.flatMap(({ decibels }) => decibels).filter(Number.isFinite);
  const [min, max] = [2 * Math.floor(Math.min(...all) / 2), 2 * Math.ceil(Math.max(...all) / 2)];
  const xOf = (index: number): number => Math.round(PLOT.left + (PLOT.width * index) / (rates.length - 1));
  const yOf = (decibels: number): number => Math.round(PLOT.top + (PLOT.height * (max - decibels)) / (max - min));
  const [width, bottom] = [PLOT.left + PLOT.width + 220, PLOT.top + PLOT.height];
  const grid = range(min / 2, max / 2 + 1).map(
    (half) =>
      `<path d="M${PLOT.left} ${yOf(2 * half)}h${PLOT.width}" stroke="#dde4e8"/><text x="${PLOT.left - 8}" y="${yOf(2 * half) + 4}" text-anchor="end">${2 * half}</text>`,
  );
  const lastOf = ({ decibels }: { decibels: number[] }): number => decibels.findLast(Number.isFinite) ?? min;
  let labelY = 0;
  const lines = curves
    .map((curve, index) => ({ ...curve, colour: at(COLOURS, index) }))
    .sort((a, b) => lastOf(b) - lastOf(a))
    .map((curve) => {
      const points = curve.decibels.flatMap((decibels, index) =>
        Number.isFinite(decibels) ? `${xOf(index)},${yOf(decibels)}` : [],
      );
      labelY = Math.max(yOf(lastOf(curve)), labelY + LABEL_SPACING);
      return `<polyline points="${points.join(" ")}" fill="none" stroke="${curve.colour}" stroke-width="2"/><text x="${PLOT.left + PLOT.width + 10}" y="${labelY + 4}" fill="${curve.colour}">${curve.name.replaceAll("`", "")}</text>`;
    });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${bottom + 48}" font-family="sans-serif" font-size="11" fill="#33454e" role="img">`,
    `<title>PSNR against size for lossy codecs</title><rect width="${width}" height="${bottom + 48}" fill="#fff"/>`,
    `<text x="${PLOT.left}" y="22" font-size="14" font-weight="bold">Mean PSNR in dB (higher is better)</text>`,
    ...grid,
    ...rates.map((rate, index) => `<text x="${xOf(index)}" y="${bottom + 18}" text-anchor="middle">${rate}</text>`),
    `<text x="${PLOT.left + PLOT.width / 2}" y="${bottom + 38}" text-anchor="middle">bits a pixel</text>`,
    ...lines,
    "</svg>\n",
  ].join("\n");
}
