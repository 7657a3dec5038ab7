import { Engine, type EngineSettings, ONE_USER } from "../service/runtime/engine.js";
import { readSettings, SETTINGS, type Settings } from "../service/runtime/settings.js";

const COMMAND_SETTINGS = [
  "workers",
  "defaultCodec",
  "maxPixels",
  "maxStreamedPixels",
  "spool",
  "maxSpoolBytes",
  "s3PathStyle",
] as const;

/** A command's settings. The server's other variables are none of its business. */
export function commandSettings(flags: Record<string, unknown>): Settings {
  const variables = COMMAND_SETTINGS.map((name) => SETTINGS[name].variable);
  return readSettings(Object.fromEntries(variables.map((variable) => [variable, process.env[variable]])), flags);
}

export type Destination = Pick<EngineSettings, "store" | "resultFolder">;

export async function withEngine<T>(
  flags: Record<string, unknown>,
  use: (engine: Engine) => Promise<T>,
  destination: Destination = {},
): Promise<T> {
  const engine = await Engine.start({ ...commandSettings(flags), ...ONE_USER, ...destination, startsOnDemand: true });
  try {
    await engine.spool.sweep();
    return await use(engine);
  } finally {
    await engine.close();
  }
}
