// What a lossy setting would do, tried in the browser.

import type { CodecName, Image } from "../browser/index.js";
import { sampleBytesOf } from "../core/image/modes.js";
import { call, withQuery } from "./api.js";
import { qualityAtNotch } from "./codec-choices.js";
import { byId, make, reporting } from "./dom.js";
import { Magnifier } from "./magnifier.js";
import { draw, sharedCodec, type ViewContext } from "./view.js";
import { curl, nameOf, sizeInWords } from "./words.js";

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

function chosenSetting(): { codec: CodecName; quality?: number } {
  const codec = byId<HTMLSelectElement>("quality-codec").value as CodecName;
  return { codec, quality: qualityAtNotch(codec, byId<HTMLInputElement>("quality").valueAsNumber) };
}

/** Measurements are tried as they are shown, and lossy coding of their own samples would be something else. */
function isTakenAsShown({ picture: { mode }, display }: ViewContext): boolean {
  return ["generic", "gray32", "indexed", "bitmap"].includes(mode) || display.window !== "" || display.channels !== "";
}

/** The picture goes back to the server, which codes all of it at the chosen setting. */
function offerWholePicture(context: ViewContext): void {
  const { picture, page, display, signal, showCommand } = context;
  const [setting, size] = [chosenSetting(), Math.max(picture.width, picture.height)];
  const stored = isTakenAsShown(context)
    ? withQuery(`v1/images/${picture.id}/thumbnail`, { size, format: "png", page, ...display })
    : withQuery(`v1/images/${picture.id}/data`, { page });
  const encode = withQuery("v1/encode", setting);
  showCommand(`${curl(stored, "-s")} | ${curl(encode, `--data-binary @- -o picture.${setting.codec}`)}`);
  byId("quality-download").onclick = reporting(async () => {
    const body = await (await call(stored, { signal })).blob();
    const href = URL.createObjectURL(await (await call(encode, { method: "POST", body, signal })).blob());
    make("a", { href, download: `${nameOf(picture).replace(/(?<=.)\.[^.]{1,8}$/, "")}.${setting.codec}` }).click();
    signal.addEventListener("abort", () => URL.revokeObjectURL(href));
  });
}

export async function qualityView(context: ViewContext): Promise<void> {
  const { picture, page, display, signal } = context;
  const [before, after] = [byId<HTMLCanvasElement>("before"), byId<HTMLCanvasElement>("after")];
  const [stage, wipe, status] = [byId("wipe-stage"), byId<HTMLInputElement>("wipe"), byId("quality-status")];
  wipe.oninput = (): void => stage.style.setProperty("--wipe", `${wipe.value}%`);
  [before.width, after.width, status.textContent] = [0, 0, "Loading"];

  let latest: AbortController | undefined;
  let fetched: { path: string; original: Image } | undefined;
  const update = async (): Promise<void> => {
    latest?.abort();
    latest = new AbortController();
    const stoppable = { signal: AbortSignal.any([signal, latest.signal]) };
    const [setting, { x, y, width, height }] = [chosenSetting(), magnifier.region];
    offerWholePicture(context);
    const query = { size: LARGEST_SIDE, format: "raw", region: [x, y, width, height].join(), page, ...display };
    const path = withQuery(`v1/images/${picture.id}/thumbnail`, query);
    if (fetched?.path !== path) fetched = { path, original: await fetchPixels(path, stoppable.signal) };
    const [{ original }, codec] = [fetched, await sharedCodec()];
    const bytes = await codec.encode(original, { ...setting, ...stoppable });
    const decoded = await codec.decode(bytes, stoppable);
    draw(before, original);
    draw(after, decoded);
    stage.style.removeProperty("--dragged");
    const decibels = psnr(original, decoded);
    const part =
      width < picture.width || height < picture.height
        ? `${width} × ${height} pixels from ${x},${y}`
        : "the whole picture";
    status.textContent = [
      `Quality ${setting.quality}`,
      `${((8 * bytes.length) / (original.width * original.height)).toFixed(2)} bits a pixel`,
      Number.isFinite(decibels) ? `PSNR ${decibels.toFixed(1)} dB` : "lossless",
      `tried on ${part}${original.width < width ? `, shrunk to ${sizeInWords(original)}` : ""}`,
      ...(isTakenAsShown(context)
        ? ["in 8 bits, as shown"]
        : sampleBytesOf(picture) > 1
          ? ["in 8 bits; the download keeps 16, and is larger"]
          : []),
    ].join(" · ");
  };
  const magnifier = new Magnifier(picture, stage, reporting(update));
  byId("quality").oninput = reporting(update);
  byId("quality-codec").onchange = reporting(update);
  await update();
}
