// What a lossy setting would do, tried in the browser.

import type { CodecName, Image } from "../browser/index.js";
import { sampleBytesOf } from "../core/image/modes.js";
import { call, withQuery } from "./api.js";
import { qualitiesOf } from "./codec-choices.js";
import { byId, reporting } from "./dom.js";
import { Magnifier } from "./magnifier.js";
import { draw, sharedCodec, type ViewContext } from "./view.js";
import type { Setting } from "./whole-file.js";
import { isTakenAsShown, WholeFile } from "./whole-file.js";
import { sizeInWords } from "./words.js";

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

async function fetchPixels(path: string, signal: AbortSignal): Promise<Image> {
  const reply = await call(path, { signal });
  const [width = 0, height = 0] = ["width", "height"].map((name) => Number(reply.headers.get(`x-image-${name}`)));
  const mode = reply.headers.get("x-image-mode") === "rgba" ? "rgba" : "rgb";
  return { width, height, mode, data: new Uint8Array(await reply.arrayBuffer()) };
}

function chosenSetting(): Setting {
  const [codec, slider] = [
    byId<HTMLSelectElement>("quality-codec").value as CodecName,
    byId<HTMLInputElement>("quality"),
  ];
  slider.max = String(qualitiesOf(codec).length - 1);
  return { codec, quality: qualitiesOf(codec)[slider.valueAsNumber] };
}

export async function qualityView(context: ViewContext): Promise<void> {
  const { picture, page, display, signal } = context;
  const [before, after] = [byId<HTMLCanvasElement>("before"), byId<HTMLCanvasElement>("after")];
  const [stage, wipe, status] = [byId("wipe-stage"), byId<HTMLInputElement>("wipe"), byId("quality-status")];
  wipe.oninput = (): void => stage.style.setProperty("--wipe", `${wipe.value}%`);
  [before.width, after.width, status.textContent] = [0, 0, "Loading"];

  byId("quality-size").replaceChildren();
  const wholeFile = new WholeFile(context);
  let latest: AbortController | undefined;
  let fetched: { path: string; original: Image } | undefined;
  const update = async (): Promise<void> => {
    latest?.abort();
    latest = new AbortController();
    const stoppable = { signal: AbortSignal.any([signal, latest.signal]) };
    const [setting, { x, y, width, height }] = [chosenSetting(), magnifier.region];
    wholeFile.offer(setting);
    const query = { size: LARGEST_SIDE, format: "raw", region: [x, y, width, height].join(), page, ...display };
    const path = withQuery(`v1/images/${picture.id}/thumbnail`, query);
    if (fetched?.path !== path) fetched = { path, original: await fetchPixels(path, stoppable.signal) };
    const [{ original }, codec] = [fetched, await sharedCodec()];
    const bytes = await codec.encode(original, { ...setting, ...stoppable });
    const decoded = await codec.decode(bytes, stoppable);
    draw(before, original);
    draw(after, decoded);
    stage.style.removeProperty("--dragged");
    const [decibels, bitsPerPixel] = [psnr(original, decoded), (8 * bytes.length) / (original.width * original.height)];
    const part =
      width < picture.width || height < picture.height
        ? `${width} × ${height} pixels from ${x},${y}`
        : "the whole picture";
    status.textContent = [
      `Quality ${setting.quality}`,
      `${bitsPerPixel.toFixed(2)} bits a pixel`,
      Number.isFinite(decibels) ? `PSNR ${decibels.toFixed(1)} dB` : "lossless",
      `tried on ${part}${original.width < width ? `, shrunk to ${sizeInWords(original)}` : ""}`,
      ...(isTakenAsShown(context)
        ? ["in 8 bits, as shown"]
        : sampleBytesOf(picture) > 1
          ? ["in 8 bits; the download keeps 16, and is larger"]
          : []),
    ].join(" · ");
    await wholeFile.showSize(setting, bitsPerPixel, stoppable.signal);
  };
  const magnifier = new Magnifier(picture, stage, reporting(update));
  byId("quality").oninput = reporting(update);
  byId("quality-codec").onchange = reporting(update);
  await update();
}
