// Keeps slow and unwanted connections from holding on.

import { finished, Writable } from "node:stream";
import type { App, Context } from "./context.js";
import { awaitingContinue } from "./upload.js";

/** A refused upload is read and dropped for this long, since closing at once could cost the client the reply. */
const DRAIN_MS = 5000;
/** Shared by all uploads that were refused for overload, which could otherwise fill the event loop's whole time. */
const OVERLOAD_DRAIN_BYTES_PER_MS = 10_000;
const SHORTEST_PAUSE_MS = 20;

export function guardConnections(app: App, context: Context): void {
  const { idleTimeout, transferTimeout } = context.service.settings;
  app.server.headersTimeout = 1000 * idleTimeout;
  app.server.on("checkContinue", (request, response) => {
    awaitingContinue.add(request);
    app.server.emit("request", request, response);
  });

  let drainedUntil = 0;
  const dropSlowly = (chunk: Uint8Array, _: unknown, done: () => void): void => {
    const now = performance.now();
    drainedUntil = Math.min(now + DRAIN_MS, Math.max(now, drainedUntil) + chunk.length / OVERLOAD_DRAIN_BYTES_PER_MS);
    if (drainedUntil - now < SHORTEST_PAUSE_MS) done();
    else setTimeout(done, drainedUntil - now).unref();
  };

  app.addHook("onSend", async ({ raw: request }, reply) => {
    const { socket } = request;
    if (context.isDraining) reply.header("connection", "close");
    if (reply.raw.destroyed) return;
    const isPaced = reply.statusCode === 503 && !request.complete;
    if (isPaced) {
      // No other request may queue behind this upload. Node would close right after the reply, and read at full speed until then.
      reply.header("connection", "close");
      socket.destroySoon = (): void => void finished(request, () => socket.end());
      request.unpipe().pipe(new Writable({ write: dropSlowly }));
    }
    socket.setTimeout(1000 * idleTimeout);
    const deadline = setTimeout(() => socket.destroy(), 1000 * transferTimeout).unref();
    reply.raw.once("close", () => {
      clearTimeout(deadline);
      if (request.complete || socket.destroyed) return;
      if (!isPaced) request.unpipe().resume();
      setTimeout(() => request.complete || socket.destroy(), DRAIN_MS).unref();
    });
  });
}
