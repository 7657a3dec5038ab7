import { LRUCache } from "lru-cache";
import type { OpenFile } from "../coding/open-file.js";
import { hasCode } from "../core/errors.js";
import { deepestLevel } from "../core/image/geometry.js";
import type { SampleWindow } from "../pictures/convert.js";
import { canHaveWindow, windowOf, withPlainSamples } from "../pictures/display.js";
import { decodePixels, pixelsFootprint } from "./decoding.js";
import type { Rendering } from "./rendering.js";
import { Scope } from "./scope.js";

// One window for a whole page, so that all its tiles and levels match.

const LARGEST_SIDE = 512;
const MOST_WINDOWS_OF_A_PAGE = 16;

const windows: WeakMap<OpenFile, LRUCache<string, SampleWindow>> = new WeakMap();

async function measure(
  file: OpenFile,
  level: number,
  { channels, partial }: Choices,
  scope: Scope,
): Promise<SampleWindow> {
  const box = file.boxOf(level);
  return Scope.run(scope.engine, { signal: scope.options.signal }, (own) =>
    own.work(pixelsFootprint(file, level, box, false), async (call) =>
      windowOf(await withPlainSamples(await decodePixels(file, level, box, false, call, { partial }), call), channels),
    ),
  );
}

type Choices = Pick<Rendering, "level" | "channels" | "partial">;

export async function autoWindowOf(file: OpenFile, choices: Choices, scope: Scope): Promise<SampleWindow | undefined> {
  if (!choices.channels && !canHaveWindow(file.header)) return undefined;
  const known = windows.get(file) ?? new LRUCache({ max: MOST_WINDOWS_OF_A_PAGE });
  windows.set(file, known);
  const key = String(choices.channels);
  const level = Math.max(0, deepestLevel(file.header) - Math.log2(LARGEST_SIDE));
  try {
    const window = known.get(key) ?? (await measure(file, level, choices, scope));
    known.set(key, window);
    return window;
  } catch (error) {
    // A prefix may hold no more than the level that is asked for.
    if (!hasCode(error, "truncated") || choices.level <= level) throw error;
    return measure(file, choices.level, choices, scope);
  }
}
