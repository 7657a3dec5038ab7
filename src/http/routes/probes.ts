import { WavepoolError } from "../../core/errors.js";
import type { App, Context } from "../context.js";

export function addProbes(app: App, context: Context): void {
  const options = (summary: string): object => ({
    config: { audience: "anyone", isProbe: true },
    logLevel: "warn",
    schema: { tags: ["operations"], summary, security: [] },
  });
  // Anyone may ask, so overlapping probes share one look at the store.
  let checking: Promise<void> | undefined;

  app.get("/healthz", options("Whether the process is alive"), async () => ({ status: "ok" }));

  app.get("/readyz", options("Whether it can serve pictures"), async () => {
    if (context.isDraining) throw new WavepoolError("closed", "The server is shutting down.");
    checking ??= context.service.archive.store.check().finally(() => {
      checking = undefined;
    });
    const [, trouble] = await Promise.all([checking, context.jobs?.watch.probe()]);
    // Without Redis everything but jobs still works, so that is reported and does not fail.
    if (trouble) return { status: "ok", jobs: "unavailable", detail: `Redis ${trouble}.` };
    return { status: "ok", ...(context.jobs && { jobs: "ok" }) };
  });
}
