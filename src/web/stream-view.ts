// The picture level by level as its bytes arrive, decoded in the browser.

import type { ShowOptions } from "../browser/image-data.js";
import { formatBytes } from "../core/bytes/format-bytes.js";
import { chunksOf } from "../core/bytes/stream-source.js";
import { call, withQuery } from "./api.js";
import { byId } from "./dom.js";
import { bytesOfLevel, draw, levelWithin, sharedCodec, type ViewContext } from "./view.js";
import { curl, sizeInWords } from "./words.js";

const LARGEST_SIDE = 2600;
const PACING_STEPS = 60;
/** Each level is about four times the one before, so a steep curve gives each some time on screen. */
const PACING_CURVE = 4;

/** Passes the bytes on, held back so that all of them take about `milliseconds`. */
async function* paced(
  body: ReadableStream<Uint8Array>,
  total: number,
  milliseconds: number,
  onBytes: (count: number) => void,
): AsyncGenerator<Uint8Array> {
  const chunks = chunksOf(body);
  let [sent, step] = [0, 1];
  for (let next = await chunks.next(); !next.done; next = await chunks.next()) {
    for (let rest = next.value as Uint8Array; rest.length > 0; ) {
      const allowed = milliseconds > 0 ? Math.ceil(total * (step / PACING_STEPS) ** PACING_CURVE) - sent : rest.length;
      if (allowed <= 0) {
        await new Promise((resolve) => setTimeout(resolve, milliseconds / PACING_STEPS));
        step++;
        continue;
      }
      const piece = rest.subarray(0, allowed);
      rest = rest.subarray(piece.length);
      sent += piece.length;
      onBytes(sent);
      yield piece;
    }
  }
}

/** The server knows what `auto` comes to, and refuses what makes no sense. */
async function lookOf({ picture, page, display, signal }: ViewContext): Promise<ShowOptions> {
  if (!display.window && !display.channels) return {};
  const reply = await call(withQuery(`v1/images/${picture.id}/thumbnail`, { size: 1, page, ...display }), { signal });
  const numbersIn = (list: string | null): number[] | undefined => (list ? list.split(",").map(Number) : undefined);
  return { window: numbersIn(reply.headers.get("x-image-window")), channels: numbersIn(display.channels) };
}

export async function streamView(context: ViewContext): Promise<void> {
  const { picture, page, signal, showCommand, markLevel, restart } = context;
  const [canvas, status, progress] = [
    byId<HTMLCanvasElement>("stream-canvas"),
    byId("stream-status"),
    byId<HTMLProgressElement>("stream-progress"),
  ];
  const speed = byId<HTMLSelectElement>("stream-speed");
  const target = levelWithin(picture, LARGEST_SIDE);
  const path = withQuery(`v1/images/${picture.id}/data`, { level: target.level, page });
  byId("stream-replay").onclick = restart;
  speed.onchange = restart;
  showCommand(curl(path, `-o prefix.${picture.codec}`));
  canvas.width = 0;
  Object.assign(progress, { value: 0, max: bytesOfLevel(picture, target) });
  status.textContent = "Waiting for the first bytes";

  const [codec, look, { body }] = await Promise.all([sharedCodec(), lookOf(context), call(path, { signal })]);
  if (!body) return;
  const onBytes = (count: number): void => {
    if (!signal.aborted) progress.value = count;
  };
  for await (const image of codec.decodeProgressive(paced(body, progress.max, Number(speed.value), onBytes), {
    signal,
  })) {
    const isLast = image.level <= target.level;
    draw(canvas, image, look);
    canvas.classList.toggle("coarse", !isLast);
    markLevel(image.level);
    const caveat = isLast && image.metadata?.icc ? ", without its colour profile" : "";
    status.textContent = `Level ${image.level}, ${sizeInWords(image)}, from ${formatBytes(progress.value)}. Decoded in this browser${caveat}.`;
    if (isLast) return;
  }
}
