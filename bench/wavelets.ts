// wavepool/wavelets beside PyWavelets, on the green channel of a photo.

import { readFileSync, writeFileSync } from "node:fs";
import type { Image } from "../src/index.js";
import type * as Wavelets from "../src/wavelets/index.js";
import { launch } from "./launcher.js";
import { scratchPath } from "./scratch.js";
import { alternate, figure, median, milliseconds, printTable, ratios, verify, withSpread } from "./statistics.js";

const LEVELS = 3;
const RUNS = 5;

// It times itself, and is not charged for joining its bands into one array, as ours does.
const PEER = `
import sys, time, numpy, pywt
source, target, name, width, direction = sys.argv[1:]
samples = numpy.fromfile(source, numpy.float32).reshape(-1, int(width))
forward = lambda: pywt.wavedec2(samples, name, "periodization", ${LEVELS})
bands = forward()
pywt.coeffs_to_array(bands)[0].tofile(target)
work = forward if direction == "forward" else lambda: pywt.waverec2(bands, name, "periodization")
work()
start = time.perf_counter()
for _ in range(${RUNS}): work()
print((time.perf_counter() - start) * 1000 / ${RUNS})
`;

async function findPython(): Promise<string | undefined> {
  for (const python of ["python3", "/usr/bin/python3"])
    if ((await launch(python, ["-c", "import pywt"]).catch(() => undefined)) !== undefined) return python;
  return undefined;
}

export async function reportWavelets({ width, height, data: pixels }: Image, rounds: number): Promise<void> {
  const python = await findPython();
  if (!python) return console.log("The wavelets are left out: their peer needs Debian's python3-pywt.");
  const { transform, inverse }: typeof Wavelets = await import(import.meta.resolve("wavepool/wavelets"));
  const data = new Float32Array(width * height).map((_, index) => pixels[3 * index + 1] ?? 0);
  const [source, target] = [scratchPath("samples.f32"), scratchPath("bands.f32")];
  writeFileSync(source, data);
  const rows: string[][] = [];
  for (const wavelet of ["haar", "db2", "db4", "coif1", "bior4.4"] as const) {
    const forward = (): Wavelets.Bands => transform({ data, width, height }, { wavelet, levels: LEVELS });
    const peer = async (direction: string): Promise<number> =>
      Number(await launch(python, ["-c", PEER, source, target, wavelet, `${width}`, direction]));
    const bands = forward();
    const times = await alternate(rounds, {
      forward: () => milliseconds(forward, RUNS),
      peerForward: () => peer("forward"),
      inverse: () => milliseconds(() => inverse(bands), RUNS),
      peerInverse: () => peer("inverse"),
    });
    const expected = new Float32Array(new Uint8Array(readFileSync(target)).buffer);
    const isSame = bands.data.every((value, index) => Math.abs(value - (expected[index] ?? Number.NaN)) < 0.01);
    verify(isSame && expected.length === bands.data.length, `the coefficients of ${wavelet}`);
    const speed = (each: readonly number[]): string => figure(data.length / 1000 / median(each));
    const beside = (ours: number[], peers: number[]): string[] => [
      speed(ours),
      speed(peers),
      withSpread(ratios(peers, ours)),
    ];
    rows.push([wavelet, ...beside(times.forward, times.peerForward), ...beside(times.inverse, times.peerInverse)]);
  }
  printTable(
    `Wavelets: ${LEVELS} levels of ${width} x ${height} floats, on one thread`,
    ["Wavelet", "Forward MP/s", "PyWavelets", "Times PyWavelets", "Inverse MP/s", "PyWavelets", "Times PyWavelets"],
    rows,
  );
}
