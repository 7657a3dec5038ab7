// wvp-original.md, section 5: the units and restart intervals of a scan.
import { noteFeatures, sampleAt } from "../basics.js";
import { ZIGZAG } from "../jpeg/head.js";
import { codesOf, intervalEncoder } from "./huffman.js";

function unitGrid(frame, components) {
  if (components.length > 1) return [frame.mcusAcross, frame.mcusDown];
  const [{ across, down }] = components;
  return [
    Math.ceil((frame.width * across) / frame.mostAcross / 8),
    Math.ceil((frame.height * down) / frame.mostDown / 8),
  ];
}

export function buildScan(scan, frame, features) {
  const components = scan.components.map(({ index, dcTable, acTable }) => ({
    ...frame.components[index],
    dcCodes: codesOf(dcTable),
    acCodes: codesOf(acTable),
  }));
  const [columns, rows] = unitGrid(frame, components);
  const units = columns * rows;

  function putUnit(encoder, unit) {
    for (const component of components) {
      const { across, down } = components.length > 1 ? component : { across: 1, down: 1 };
      for (let block = 0; block < across * down; block++) {
        const x = (unit % columns) * across + (block % across);
        const y = Math.floor(unit / columns) * down + Math.floor(block / across);
        const coefficients = ZIGZAG.map((frequency) => sampleAt(component.coefficients[frequency], x, y));
        encoder.putBlock(coefficients, component);
      }
    }
  }

  const parts = [];
  const interval = scan.restartInterval || units;
  for (let start = 0; start < units; start += interval) {
    const [end, encoder] = [Math.min(start + interval, units), intervalEncoder(scan, features)];
    for (let unit = start; unit < end; unit++) {
      if (unit > start && scan.irregularities.has(unit)) {
        encoder.endRun();
        features.add("early end of an end-of-band run");
      }
      putUnit(encoder, unit);
    }
    const irregularity = scan.irregularities.get(end);
    parts.push(encoder.finish(irregularity === undefined ? 255 : irregularity - 1));
    if (end < units) parts.push(Buffer.of(0xff, 0xd0 + ((start / interval) % 8)));
    if (irregularity !== undefined) features.add(`odd padding before ${end < units ? "a restart" : "the end"}`);
  }
  noteFeatures(features, { [`${scan.scanKind} scan`]: true, restarts: interval < units });
  return Buffer.concat(parts);
}
