// Keeps slow and unwanted connections from holding on.

import type { App, Context } from "./context.js";
import type { RefusedUploads } from "./refused-uploads.js";
import { awaitingContinue } from "./upload.js";

export function guardConnections(app: App, context: Context, refused: RefusedUploads): void {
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
    refused.dropRest(reply);
    socket.setTimeout(1000 * idleTimeout);
    const deadline = setTimeout(() => socket.destroy(), 1000 * transferTimeout).unref();
    reply.raw.once("close", () => clearTimeout(deadline));
  });
}
