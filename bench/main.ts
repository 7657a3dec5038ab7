// `npm run bench -- --help` says how to run it. It prints Markdown tables.

import { writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { at } from "../src/core/lists.js";
import { createCodec, type Image } from "../src/index.js";
import { reportArchive } from "./archive.js";
import { chartOf } from "./chart.js";
import {
  type Contestant,
  commandPeers,
  libpgf,
  MEMORY_COPY,
  SHARP_LOSSLESS,
  SHARP_LOSSY,
  twoProcesses,
  wavepool,
  wavepoolInPlace,
} from "./contestants.js";
import { reportCurves } from "./curves.js";
import { reportGigapixel } from "./gigapixel.js";
import { reportMemory, reportRegion } from "./large.js";
import { closeLauncher } from "./launcher.js";
import { reportOriginals } from "./originals.js";
import { loadPhotos, mosaicOf, reducedOf, SIZE_24_MP, thumbnailOf, widenedOf } from "./pictures.js";
import { race } from "./race.js";
import { reportRelease } from "./release.js";
import { PGF_ROWS, reportScaling } from "./scaling.js";
import { reportService } from "./service.js";
import { reportSizes } from "./sizes.js";
import { closeSolos } from "./solo.js";
import { reportStages } from "./stages.js";
import { reportStarting } from "./starting.js";
import { reportTiles } from "./tiles.js";
import { reportWavelets } from "./wavelets.js";

const LAST_RELEASE = "ec9030c";
const SECTIONS = [
  "lossless",
  "sizes",
  "peers",
  "wvp",
  "lossy",
  "curves",
  "originals",
  "wide",
  "small",
  "large",
  "stages",
  "memory",
  "starting",
  "tiles",
  "service",
  "archive",
  "gigapixel",
  "qualities",
  "wavelets",
  "release",
] as const;

const program = new Command("npm run bench --")
  .argument("[folder]", "pictures to use. Default: clic in WAVEPOOL_CORPUS, or else a built-in set")
  .addOption(
    new Option(
      "--only <sections...>",
      "the sections to run. `peers` adds the other codecs to `lossless`, `sizes` and `lossy`",
    ).choices(SECTIONS),
  )
  .option("--rounds <count>", "turns that each contestant gets", "5")
  .option("--megapixels <most>", "the largest picture of `gigapixel`. 2400 needs 20 GB of disk", "240")
  .option("--release <commit>", "the commit that `release` runs beside today's code", LAST_RELEASE)
  .option("--charts <folder>", "where `lossless` and `curves` write their charts as SVG")
  .option("--stored-as <pattern>", "a regular expression for the rows of `tiles` to run", "")
  .parse();
const {
  only = SECTIONS,
  rounds: roundsText,
  megapixels,
  release,
  charts,
  storedAs,
} = program.opts<{
  only?: readonly string[];
  rounds: string;
  megapixels: string;
  release: string;
  charts?: string;
  storedAs: string;
}>();
const inCorpus = (name: string): string | undefined =>
  process.env.WAVEPOOL_CORPUS && join(process.env.WAVEPOOL_CORPUS, name);
const rounds = Math.max(1, Number.parseInt(roundsText, 10) || 1);
const folder = program.args[0] ?? inCorpus("clic");

const photos = await loadPhotos(folder);
const [none, two] = [await createCodec({ workers: 0 }), await createCodec({ workers: 2 })];
const withPeers = (peers: () => readonly Contestant[]): readonly Contestant[] =>
  only.includes("peers") ? peers() : [];
const pgfs = (quality: number): Contestant[] => [
  ...libpgf(quality),
  wavepool(PGF_ROWS.two, two, { quality }),
  wavepool(PGF_ROWS.none, none, { quality }),
];
const wvps = (efforts: readonly number[] = [1, 2, 3]): Contestant[] =>
  efforts.map((effort) => wavepool(`wavepool WVP effort ${effort}, 2 workers`, two, { codec: "wvp", effort }));
const otherLossless = (): Contestant[] => [
  ...(["contextual", "fast"] as const).map((coder) =>
    wavepool(`wavepool GFWX ${coder}, 2 workers`, two, { codec: "gfwx", coder }),
  ),
  ...wvps(),
  ...withPeers(() => [...SHARP_LOSSLESS, ...commandPeers()]),
];
const inPlace = (quality: number): Contestant => wavepoolInPlace(PGF_ROWS.shared, two, { quality });
const mapPhotos = (change: (photo: Image) => Image | Promise<Image>): Promise<Image[]> =>
  Promise.all(photos.map(change));

console.log(
  `${photos.length} pictures from ${folder ?? "the built-in set"}; ${cpus()[0]?.model}, ${availableParallelism()} CPUs; Node ${process.version}.`,
);
console.log(
  `Medians of ${rounds} rounds, with the lowest and highest. Only rows marked "process" include process start and files.`,
);
if (libpgf(0).length === 0) console.log("libpgf is left out: it needs g++ and Debian's libpgf-dev.");

const RUNS: Record<(typeof SECTIONS)[number], () => unknown> = {
  async lossless() {
    const standings = await race(
      "Lossless rgb",
      photos,
      [...pgfs(0), inPlace(0), twoProcesses(PGF_ROWS.processes, none), ...otherLossless(), MEMORY_COPY],
      rounds,
    );
    reportScaling("What the pool gains on the photos", standings);
    if (charts)
      writeFileSync(
        join(charts, "size-and-speed.svg"),
        chartOf(standings.slice(0, -1).filter(({ name }) => name !== PGF_ROWS.processes)),
      );
  },
  sizes: () => reportSizes(photos, [wavepool(PGF_ROWS.two, two), ...otherLossless()]),
  peers() {},
  wvp: () =>
    race(
      "WVP",
      photos,
      [
        ...libpgf(0),
        ...wvps(),
        wavepoolInPlace("wavepool WVP effort 2, 2 workers, shared buffers", two, { codec: "wvp" }),
        wavepool("wavepool WVP effort 2, 0 workers", none, { codec: "wvp" }),
        twoProcesses("wavepool WVP effort 2, two processes", none, { codec: "wvp" }),
      ],
      rounds,
    ),
  lossy: () => race("Quality 4 rgb", photos, [...pgfs(4), inPlace(4), ...withPeers(() => SHARP_LOSSY)], rounds),
  curves: () => reportCurves(photos, inCorpus("kodak"), two, rounds, charts && join(charts, "size-and-psnr.svg")),
  originals: () => reportOriginals(photos, inCorpus("jpeg"), two, 2 * rounds),
  wide: async () =>
    race("Lossless rgb48: the photos with noise as their low byte", await mapPhotos(widenedOf), pgfs(0), rounds),
  async small() {
    await race(
      "256-pixel rgba thumbnails at quality 4",
      await mapPhotos(thumbnailOf),
      [...pgfs(4), wavepool(`${PGF_ROWS.two}, 8 calls at once`, two, { quality: 4 }, 8)],
      rounds,
    );
    await race("Lossless rgb at 0.4 MP", await mapPhotos(reducedOf), pgfs(0), rounds);
  },
  async large() {
    const picture = mosaicOf(photos, ...SIZE_24_MP);
    const contestants = [...pgfs(0), inPlace(0), twoProcesses(PGF_ROWS.processes, none)];
    reportScaling(
      "What the pool gains at 24 MP",
      await race("Lossless rgb at 24 MP: a mosaic of the photos", [picture], contestants, rounds),
    );
    await reportRegion(picture, two, rounds);
  },
  stages: () => reportStages(photos),
  memory: () => reportMemory(photos, Math.min(3, rounds)),
  starting: () => reportStarting(photos, two, 4 * rounds),
  tiles: () => reportTiles(photos, two, Math.min(3, rounds), new RegExp(storedAs)),
  service: () => reportService(photos, two, rounds),
  archive: () => reportArchive(photos, inCorpus("kodak"), two, rounds),
  gigapixel: () => reportGigapixel(photos, Number(megapixels)),
  wavelets: () => reportWavelets(at(photos, 0), rounds),
  release: () => reportRelease(release, photos, 3 * rounds),
  qualities() {
    const pgf = [0, 2, 3, 4, 5, 6].map((quality) => wavepool(`PGF ${quality}`, two, { quality }));
    const gfwx = [
      [512, 1],
      [256, 1],
      [128, 1],
      [128, 8],
      [64, 8],
      [32, 8],
    ].map(([quality, chromaScale]) =>
      wavepool(`GFWX ${quality}, chromaScale ${chromaScale}`, two, { codec: "gfwx", quality, chromaScale }),
    );
    return race("Qualities, two workers", photos, [...pgf, ...gfwx], Math.min(3, rounds));
  },
};
for (const section of SECTIONS.filter((name) => only.includes(name))) await RUNS[section]();
await Promise.all([none.close(), two.close()]);
closeLauncher();
closeSolos();
