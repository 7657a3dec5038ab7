// Many clients and proxies send their whole upload before they read. Closing the connection under them would lose the
// reply, so the rest of a refused upload is read and dropped, within a bound on time and on bytes.

import type { IncomingMessage } from "node:http";
import { Socket } from "node:net";
import { finished, Writable } from "node:stream";
import type { FastifyReply } from "fastify";
import { freeNow } from "../pool/native-memory.js";
import type { Settings } from "../service/runtime/settings.js";
import { awaitingContinue } from "./upload.js";

/** Beyond the largest upload, since an upload may be refused for being larger. */
const SPARE_BYTES = 2 ** 28;
/** Shared by all uploads that were refused for overload, which could otherwise fill the event loop's whole time. */
const OVERLOAD_BYTES_PER_MS = 10_000;
const SHORTEST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 5000;
/** Each connection holds buffers outside the memory budget, so beyond this many the wait is short. */
const MAX_LONG_WAITS = 64;
const SHORT_WAIT_MS = 5000;

export class RefusedUploads {
  private pacedUntil = 0;
  private readonly waitingLong: Set<IncomingMessage> = new Set();

  constructor(private readonly settings: Settings) {}

  /** To be called before the reply is written. */
  dropRest(reply: FastifyReply): void {
    const request = reply.request.raw;
    const { socket } = request;
    if (request.complete || socket.destroyed) return;
    const isOverload = reply.statusCode === 503;
    // No other request may queue behind a slow drain.
    if (isOverload) reply.header("connection", "close");
    // Node calls this to close after the last reply. A client that has not been told to go on may wait for the close.
    socket.destroySoon = (): void => {
      if (awaitingContinue.has(request)) socket.end();
      finished(request, () => Socket.prototype.destroySoon.call(socket));
    };
    const longWaitMs = 1000 * this.settings.drainTimeout;
    if (this.waitingLong.size < MAX_LONG_WAITS) this.waitingLong.add(request);
    const waitMs = this.waitingLong.has(request) ? longWaitMs : Math.min(longWaitMs, SHORT_WAIT_MS);
    const deadline = setTimeout(() => socket.destroy(), waitMs).unref();
    const stopWaiting = (): void => {
      clearTimeout(deadline);
      this.waitingLong.delete(request);
      socket.off("close", stopWaiting);
    };
    socket.on("close", stopWaiting);
    request.once("end", stopWaiting);
    let allowedBytes = this.settings.maxUploadBytes + SPARE_BYTES;
    const drop = (chunk: Uint8Array, _: unknown, done: () => void): void => {
      const { length } = chunk;
      freeNow(chunk);
      allowedBytes -= length;
      if (allowedBytes < 0) socket.destroy();
      if (isOverload) this.pace(length, done);
      else done();
    };
    request.unpipe().pipe(new Writable({ write: drop }));
  }

  private pace(bytes: number, done: () => void): void {
    const now = performance.now();
    this.pacedUntil = Math.min(now + LONGEST_PAUSE_MS, Math.max(now, this.pacedUntil) + bytes / OVERLOAD_BYTES_PER_MS);
    if (this.pacedUntil - now < SHORTEST_PAUSE_MS) done();
    else setTimeout(done, this.pacedUntil - now).unref();
  }
}
