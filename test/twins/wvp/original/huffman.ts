// wvp-original.md, section 5: codes blocks as ITU-T T.81 says in Annexes F and G.
import { bitLength, demand } from "../basics.js";
import { bitWriter } from "./bit-writer.js";

const SIXTEEN_ZEROS = 0xf0;

/** Gives the code and its length for each symbol of a DHT table. */
export function codesOf(table) {
  const codes = [];
  for (let [length, code, at] = [1, 0, 16]; length <= 16 && table.length > 0; length++, code *= 2)
    for (let count = 0; count < table[length - 1]; count++) codes[table[at++]] = [code++, length];
  return codes;
}

/** Codes the blocks between two restart markers. A block is a list of coefficients in zigzag order. */
export function intervalEncoder({ scanKind, first, last, lowBit }, features) {
  const { put, spareBits, toBytes } = bitWriter();
  const lastDcs = new Map();
  let run = { blocks: 0, corrections: [], codes: undefined };

  function putSymbol(codes, symbol) {
    demand(codes[symbol], "a scan's table has every symbol that it needs");
    put(...codes[symbol]);
  }
  function putValue(codes, zeros, value) {
    const size = bitLength(Math.abs(value));
    putSymbol(codes, 16 * zeros + size);
    put(value < 0 ? value - 1 : value, size);
  }
  function putCorrections(corrections) {
    for (const bit of corrections.splice(0)) put(bit, 1);
  }
  function endRun() {
    if (run.blocks === 0) return;
    const size = bitLength(run.blocks) - 1;
    putSymbol(run.codes, 16 * size);
    put(run.blocks, size);
    putCorrections(run.corrections);
    run = { ...run, blocks: 0 };
  }

  function putDc(block, component) {
    const dc = block[0] >> lowBit;
    putValue(component.dcCodes, 0, dc - (lastDcs.get(component) ?? 0));
    lastDcs.set(component, dc);
  }

  function putAc(block, { acCodes }) {
    const magnitudes = block.map((coefficient) => Math.abs(coefficient) >> lowBit);
    const isNew = (k) => (scanKind === "refined AC" ? magnitudes[k] === 1 : magnitudes[k] > 0);
    const start = Math.max(first, 1);
    const lastNew = block.findLastIndex((_, k) => k >= start && k <= last && isNew(k));
    if (lastNew >= 0) endRun();
    const corrections = [];
    for (let [k, zeros] = [start, 0]; k <= last; k++) {
      if (magnitudes[k] === 0) {
        zeros++;
        continue;
      }
      for (; zeros > 15 && k <= lastNew; zeros -= 16) {
        putSymbol(acCodes, SIXTEEN_ZEROS);
        putCorrections(corrections);
        features.add(`sixteen zeros in ${scanKind}`);
      }
      if (isNew(k)) {
        putValue(acCodes, zeros, Math.sign(block[k]) * magnitudes[k]);
        putCorrections(corrections);
        zeros = 0;
      } else corrections.push(magnitudes[k] & 1);
    }
    if (lastNew === last) return;
    run.blocks++;
    run.codes = acCodes;
    run.corrections.push(...corrections);
    if (run.blocks === 32767) features.add("end-of-band run of 32767");
    // A sequential scan's end of block is a run of one.
    if (scanKind === "sequential" || run.blocks === 32767) endRun();
  }

  function putBlock(block, component) {
    if (scanKind === "refined DC") put(block[0] >> lowBit, 1);
    else if (first === 0) putDc(block, component);
    if (last > 0) putAc(block, component);
  }

  function finish(padding) {
    endRun();
    put(padding, spareBits());
    return Buffer.from([...toBytes()].flatMap((byte) => (byte === 255 ? [255, 0] : [byte])));
  }
  return { putBlock, endRun, finish };
}
