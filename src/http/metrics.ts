import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { App, Context } from "./context.js";
import { query } from "./schemas.js";

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

export function addMetrics(app: App, { service: { engine, archive }, jobs }: Context): void {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  const gauge = (name: string, help: string, read: () => number | Promise<number>): Gauge =>
    new Gauge({
      name: `wavepool_${name}`,
      help,
      registers,
      async collect(): Promise<void> {
        this.set(await read());
      },
    });
  gauge("queue_waiting", "Requests that wait for their turn.", () => engine.admission.waiting);
  gauge("queue_running", "Requests that are being worked on.", () => engine.admission.running);
  gauge("memory_budget_bytes", "The memory budget.", () => engine.settings.memoryBudget);
  gauge("memory_reserved_bytes", "The part of the budget that requests hold.", () => engine.admission.reservedBytes);
  gauge(
    "memory_cached_bytes",
    "Decoded rows and idle buffers.",
    () => engine.cache.bytes + engine.executor.buffers.idleBytes,
  );
  gauge("workers", "Threads in the pool.", () => engine.settings.workers);
  if (jobs)
    gauge("jobs_backlog", "Unfinished background jobs of the whole cluster.", async () =>
      jobs.isConnected ? jobs.backlog().catch(() => Number.NaN) : Number.NaN,
    );
  const counter = (name: string, help: string, label: string, counts: Record<string, number>): Counter =>
    new Counter({
      name: `wavepool_${name}`,
      help,
      labelNames: [label],
      registers,
      collect(): void {
        this.reset();
        for (const [value, count] of Object.entries(counts)) this.inc({ [label]: value }, count);
      },
    });
  counter("megapixels_total", "Megapixels coded.", "direction", engine.megapixels);
  counter("store_damaged_total", "Times that stored bytes were found to have changed.", "part", archive.damage);
  const requests = new Counter({
    name: "wavepool_requests_total",
    help: "Requests answered.",
    labelNames: ["method", "route", "status"],
    registers,
  });
  const latency = new Histogram({
    name: "wavepool_request_duration_seconds",
    help: "Time to the end of the reply.",
    labelNames: ["method", "route"],
    buckets: SECONDS,
    registers,
  });

  app.addHook("onResponse", async (request, reply) => {
    // The route's pattern, since a label for every URL would grow without end.
    const labels = { method: request.method, route: request.routeOptions.url ?? "unknown" };
    requests.inc({ ...labels, status: reply.statusCode });
    latency.observe(labels, reply.elapsedTime / 1000);
  });
  app.get(
    "/metrics",
    { logLevel: "warn", schema: { tags: ["operations"], summary: "Prometheus metrics", querystring: query({}) } },
    async (_, reply) => {
      reply.type(registry.contentType);
      return registry.metrics();
    },
  );
}
