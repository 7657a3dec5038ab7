// What a lossy setting would do, tried in the browser.

import type { CodecName, Image } from "../browser/index.js";
import { formatBytes } from "../core/bytes/format-bytes.js";
import { call } from "./api.js";
import { qualityAtNotch } from "./codec-choices.js";
import { byId, reporting } from "./dom.js";
import { draw, levelWithin, sharedCodec, type ViewContext } from "./view.js";
import { curl, sizeInWords } from "./words.js";

const LARGEST_SIDE = 2048;

/** Of the colours; alpha is left out. */
function psnr({ data: before, mode }: Image, { data: after }: Image): number {
  let [squares, count] = [0, 0];
  for (let at = 0; at < before.length; at++) {
    if (mode === "rgba" && at % 4 === 3) continue;
    squares += ((before[at] ?? 0) - (after[at] ?? 0)) ** 2;
    count++;
  }
  return 10 * Math.log10((255 ** 2 * count) / squares);
}

export async function qualityView({ picture, signal, showCommand, markLevel }: ViewContext): Promise<void> {
  const [slider, wipe, choice] = [
    byId<HTMLInputElement>("quality"),
    byId<HTMLInputElement>("wipe"),
    byId<HTMLSelectElement>("quality-codec"),
  ];
  const [before, after, status] = [
    byId<HTMLCanvasElement>("before"),
    byId<HTMLCanvasElement>("after"),
    byId("quality-status"),
  ];
  wipe.oninput = (): void => byId("wipe-stage").style.setProperty("--wipe", `${wipe.value}%`);
  [before.width, after.width, status.textContent] = [0, 0, "Loading"];

  const level = levelWithin(picture, LARGEST_SIDE);
  const path = `v1/images/${picture.id}/thumbnail?size=${Math.max(level.width, level.height)}&format=raw`;
  const [codec, reply] = await Promise.all([sharedCodec(), call(path, { signal })]);
  const [width = 0, height = 0] = ["width", "height"].map((name) => Number(reply.headers.get(`x-image-${name}`)));
  const original: Image = {
    width,
    height,
    mode: reply.headers.get("x-image-mode") === "rgba" ? "rgba" : "rgb",
    data: new Uint8Array(await reply.arrayBuffer()),
  };
  draw(before, original);
  markLevel(level.level);

  let latest: AbortController | undefined;
  const update = async (): Promise<void> => {
    latest?.abort();
    latest = new AbortController();
    const stoppable = { signal: AbortSignal.any([signal, latest.signal]) };
    const name = choice.value as CodecName;
    const quality = qualityAtNotch(name, slider.valueAsNumber);
    const bytes = await codec.encode(original, { codec: name, quality, ...stoppable });
    const decoded = await codec.decode(bytes, stoppable);
    draw(after, decoded);
    const decibels = psnr(original, decoded);
    const figures = [
      `Quality ${quality}`,
      formatBytes(bytes.length),
      `${((8 * bytes.length) / (width * height)).toFixed(2)} bits a pixel`,
    ];
    status.textContent = [
      ...figures,
      Number.isFinite(decibels) ? `PSNR ${decibels.toFixed(1)} dB` : "lossless",
      `at ${sizeInWords(original)}`,
    ].join(" · ");
    const encode = `v1/encode?codec=${name}&quality=${quality}&width=${width}&height=${height}&mode=${original.mode}`;
    showCommand(`${curl(path, "-s")} | ${curl(encode, `--data-binary @- -o picture.${name}`)}`);
  };
  slider.oninput = reporting(update);
  choice.onchange = reporting(update);
  await update();
}
