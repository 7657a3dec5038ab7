import { Engine } from "../service/engine.js";
import { readSettings, type Settings } from "../service/settings.js";

/** A command's settings. The server's other variables are none of its business. */
export function commandSettings(flags: Record<string, unknown>): Settings {
  const { WAVEPOOL_WORKERS, WAVEPOOL_DEFAULT_CODEC, WAVEPOOL_MAX_PIXELS, WAVEPOOL_S3_PATH_STYLE } = process.env;
  return readSettings({ WAVEPOOL_WORKERS, WAVEPOOL_DEFAULT_CODEC, WAVEPOOL_MAX_PIXELS, WAVEPOOL_S3_PATH_STYLE }, flags);
}

/** A command works on one picture at a time, and so needs no budget. */
export async function withEngine<T>(flags: Record<string, unknown>, use: (engine: Engine) => Promise<T>): Promise<T> {
  const engine = await Engine.start({ ...commandSettings(flags), memoryBudget: 2 ** 50 });
  try {
    return await use(engine);
  } finally {
    await engine.close();
  }
}
