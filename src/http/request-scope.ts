import type { FastifyReply } from "fastify";
import { Scope } from "../service/runtime/scope.js";
import type { Service } from "../service/service.js";

/**
 * Runs a handler with a scope that is cancelled when the client leaves. The scope closes only once the handler
 * has ended and the reply is out, because both use its memory.
 */
export async function withScope<T>(
  service: Service,
  reply: FastifyReply,
  handle: (scope: Scope) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const { socket } = reply.request.raw;
  const ended = new Promise<void>((resolve) => {
    const end = (): void => {
      socket.off("close", end);
      if (!reply.raw.writableFinished) controller.abort();
      resolve();
    };
    // A pipelined reply that never got its turn does not report the close itself.
    socket.once("close", end);
    reply.raw.once("close", end);
    if (socket.destroyed) end();
  });
  const scope = new Scope(service.engine, { signal: controller.signal });
  try {
    return await handle(scope);
  } finally {
    void ended.then(() => scope.close());
  }
}
