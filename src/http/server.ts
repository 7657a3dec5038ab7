import type { AddressInfo, Socket } from "node:net";
import { invalidOption, messageOf } from "../core/errors.js";
import type { Service } from "../service/service.js";
import { buildApp } from "./app.js";
import type { Context } from "./context.js";

/** Node's 511 overflows in a burst, and the system then resets connections that should get a 503. */
const CONNECTION_BACKLOG = 4096;

export interface RunningServer {
  url: string;
  /** Takes no more requests, and gives running ones until the shutdown deadline. Says whether all of them finished. */
  stop(): Promise<boolean>;
}

const CLOSE_IDLE_EVERY_MS = 100;

export async function startServer(service: Service): Promise<RunningServer> {
  const { host, port, redisUrl, shutdownTimeout } = service.settings;
  const jobs =
    redisUrl === undefined ? undefined : new (await import("../jobs/job-queue.js")).JobQueue(service, redisUrl);
  const context: Context = { service, jobs, isDraining: false };
  const app = await buildApp(context);
  const sockets = new Set<Socket>();
  app.server.on("connection", (socket: Socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  const closeIdle = (): void => {
    app.server.closeIdleConnections();
    // Browsers connect ahead of need, and Node takes such a connection for one with a request under way.
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  };
  try {
    await app.listen({
      host,
      port,
      backlog: CONNECTION_BACKLOG,
      listenTextResolver: (address) => `wavepool is listening at ${address}`,
    });
  } catch (error) {
    await jobs?.close();
    throw invalidOption(`Cannot listen on ${host}:${port} (${messageOf(error)}). Choose another HOST or PORT.`);
  }
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`,
    async stop(): Promise<boolean> {
      context.isDraining = true;
      let hasFinished = true;
      const idleCloser = setInterval(closeIdle, CLOSE_IDLE_EVERY_MS);
      const deadline = setTimeout(() => {
        hasFinished = false;
        app.server.closeAllConnections();
      }, 1000 * shutdownTimeout);
      await app.close();
      clearInterval(idleCloser);
      clearTimeout(deadline);
      await jobs?.close();
      return hasFinished;
    },
  };
}
