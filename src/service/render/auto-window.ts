import { LRUCache } from "lru-cache";
import type { OpenFile } from "../../coding/open-file.js";
import { hasCode } from "../../core/errors.js";
import { areaOf, type Box, boxOf, clipBox, deepestLevel, wholeBox } from "../../core/image/geometry.js";
import { hasFloatSamples } from "../../core/image/sample-types.js";
import { range } from "../../core/lists.js";
import { noDataOf } from "../../core/metadata/no-data.js";
import type { Call } from "../../core/work/call.js";
import type { SampleWindow } from "../../pictures/convert.js";
import { canHaveWindow, sampleValues, windowOf, withPlainSamples } from "../../pictures/display.js";
import { Scope } from "../runtime/scope.js";
import { decodePixels, pixelsFootprint } from "./decoding.js";
import type { Rendering } from "./rendering.js";

// One window for a whole page, so that all its tiles and levels match.

const LARGEST_SIDE = 512;
const MAX_SAMPLES_SORTED = 2 ** 15;
const [PATCHES_ACROSS, PATCH_SIDE] = [6, 256];
const MAX_WINDOWS_OF_A_PAGE = 16;

const windows: WeakMap<OpenFile, LRUCache<string, SampleWindow>> = new WeakMap();

async function measure(
  file: OpenFile,
  level: number,
  boxes: readonly Box[],
  { channels, partial }: Choices,
  scope: Scope,
): Promise<number[]> {
  const noData = noDataOf(file.header, file.userData);
  const seen: number[][] = [];
  for (const box of boxes) {
    const sample = async (call: Call): Promise<number[]> => {
      const image = await withPlainSamples(await decodePixels(file, level, box, false, call, { partial }), call);
      return sampleValues(image, channels, noData, MAX_SAMPLES_SORTED / boxes.length);
    };
    seen.push(
      await Scope.run(scope.engine, { signal: scope.options.signal }, (own) =>
        own.work(pixelsFootprint(file, level, box, false), sample),
      ),
    );
  }
  return seen.flat();
}

/** All of a small picture at full size, or patches spread over a large one. */
function patchesOf({ header }: OpenFile): Box[] {
  const whole = wholeBox(header);
  if (!header.tileSide || areaOf(whole) <= 4 * (PATCHES_ACROSS * PATCH_SIDE) ** 2) return [whole];
  const middles = range(0, PATCHES_ACROSS).map((step) => step + 0.5);
  const startsIn = (side: number): number[] => [
    ...new Set(middles.map((middle) => PATCH_SIDE * Math.floor((middle * side) / PATCHES_ACROSS / PATCH_SIDE))),
  ];
  return startsIn(header.height).flatMap((y) =>
    startsIn(header.width).map((x) => clipBox(boxOf({ x, y, width: PATCH_SIDE, height: PATCH_SIDE }), header)),
  );
}

async function chooseWindow(file: OpenFile, level: number, choices: Choices, scope: Scope): Promise<SampleWindow> {
  // Smaller levels average integers with the nodata around them.
  const isBlended = level > 0 && !hasFloatSamples(file.header) && noDataOf(file.header, file.userData) !== undefined;
  const seen = isBlended ? await measure(file, 0, patchesOf(file), choices, scope) : [];
  return windowOf(seen.length > 0 ? seen : await measure(file, level, [file.boxOf(level)], choices, scope));
}

type Choices = Pick<Rendering, "level" | "channels" | "partial">;

export async function autoWindowOf(file: OpenFile, choices: Choices, scope: Scope): Promise<SampleWindow | undefined> {
  if (!choices.channels && !canHaveWindow(file.header)) return undefined;
  const known = windows.get(file) ?? new LRUCache({ max: MAX_WINDOWS_OF_A_PAGE });
  windows.set(file, known);
  const key = String(choices.channels);
  const level = Math.max(0, deepestLevel(file.header) - Math.log2(LARGEST_SIDE));
  try {
    const window = known.get(key) ?? (await chooseWindow(file, level, choices, scope));
    known.set(key, window);
    return window;
  } catch (error) {
    // A prefix may hold no more than the level that is asked for.
    if (!hasCode(error, "truncated") || choices.level === 0) throw error;
    const held = Math.max(level, choices.level);
    return windowOf(await measure(file, held, [file.boxOf(held)], choices, scope));
  }
}
