// The commands that run until a signal stops them.

import { WavepoolError } from "../core/errors.js";
import { checkListenAddress } from "../http/access.js";
import { loadSharp } from "../pictures/sharp.js";
import type { EngineSettings } from "../service/runtime/engine.js";
import { type Log, openLog } from "../service/runtime/log.js";
import { readSettings, type Settings, unknownVariables } from "../service/runtime/settings.js";
import { Service } from "../service/service.js";
import { EXIT } from "./terminal.js";

/** After the deadline has cut the connections, how long the rest may take. */
const GRACE_MS = 2000;
/** A wrapper such as npm passes on a Ctrl-C that the terminal has already delivered. */
const ECHO_MS = 500;

async function startService(settings: Settings & EngineSettings, { logger: log }: Log): Promise<Service> {
  for (const name of unknownVariables(process.env))
    log.warn({ name }, "This variable is not a setting, and is ignored");
  const service = await Service.start(settings, log);
  loadSharp();
  const { workers, memoryBudget, store, apiKeys } = settings;
  log.info({ workers, memoryBudget, store, keys: apiKeys.length }, "starting");
  return service;
}

/** `stop` says whether all running work finished. A second signal ends the process at once. */
function stopOnSignal(service: Service, log: Log, stop: () => Promise<boolean>): void {
  let stoppingSince: number | undefined;
  const onSignal = async (signal: string): Promise<void> => {
    if (stoppingSince !== undefined)
      return Date.now() - stoppingSince > ECHO_MS ? process.exit(EXIT.interrupted) : undefined;
    stoppingSince = Date.now();
    service.log.info({ signal }, "finishing running work");
    setTimeout(() => process.exit(EXIT.failed), 1000 * service.settings.shutdownTimeout + GRACE_MS).unref();
    const hasFinished = await stop();
    await service.close();
    service.log.info(hasFinished ? "stopped" : "stopped at the deadline, with requests unfinished");
    await log.flush();
    process.exit(hasFinished ? 0 : EXIT.failed);
  };
  process.on("SIGTERM", onSignal).on("SIGINT", onSignal);
}

export async function serveCommand(flags: Record<string, unknown>): Promise<void> {
  const settings = readSettings(process.env, flags);
  await checkListenAddress(settings);
  const log = await openLog(settings.logLevel);
  const [service, { startServer }] = await Promise.all([
    startService({ ...settings, favoursCaller: true }, log),
    import("../http/server.js"),
  ]);
  const starting = startServer(service);
  stopOnSignal(service, log, async () => (await starting).stop());
  await starting;
}

export async function workerCommand(flags: Record<string, unknown>): Promise<void> {
  const settings = readSettings(process.env, flags);
  if (!settings.redisUrl)
    throw new WavepoolError("not_configured", "A worker takes its jobs from Redis. Set WAVEPOOL_REDIS_URL.");
  const log = await openLog(settings.logLevel);
  const [service, { JobWorker }] = await Promise.all([startService(settings, log), import("../jobs/job-worker.js")]);
  const worker = new JobWorker(service, settings.redisUrl);
  stopOnSignal(service, log, () => worker.close().then(() => true));
  await worker.ready();
  service.log.info("waiting for jobs");
}
