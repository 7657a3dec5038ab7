// Keeps slow and unwanted connections from holding on.

import type { App, Context } from "./context.js";
import { awaitingContinue } from "./upload.js";

/** A refused upload is read and dropped for this long, since closing at once could cost the client the reply. */
const DRAIN_MS = 5000;

export function guardConnections(app: App, context: Context): void {
  const { idleTimeout, transferTimeout } = context.service.settings;
  app.server.headersTimeout = 1000 * idleTimeout;
  app.server.on("checkContinue", (request, response) => {
    awaitingContinue.add(request);
    app.server.emit("request", request, response);
  });

  app.addHook("onSend", async ({ raw: request }, reply) => {
    const { socket } = request;
    if (context.isDraining) reply.header("connection", "close");
    if (reply.raw.destroyed) return;
    socket.setTimeout(1000 * idleTimeout);
    const deadline = setTimeout(() => socket.destroy(), 1000 * transferTimeout).unref();
    reply.raw.once("close", () => {
      clearTimeout(deadline);
      if (request.complete || socket.destroyed) return;
      request.unpipe().resume();
      setTimeout(() => request.complete || socket.destroy(), DRAIN_MS).unref();
    });
  });
}
