import { once } from "node:events";
import { createServer, request } from "node:http";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";
import { freePort, startProcess } from "../support/server.js";
import { scratchFolder } from "../support/tools.js";

/** A server that can be killed and started again on the same port and folder. */
async function restartable(start, readyPattern) {
  const [port, folder] = [await freePort(), scratchFolder()];
  let running = null;
  const service = {
    port,
    stop: () => running.kill(),
    async start() {
      running = start(`${port}`, folder);
      await running.printed(readyPattern);
    },
  };
  await service.start();
  return service;
}

/** The SDK must never look for real credentials or a real endpoint. */
export const awsSettings = (port) => ({
  AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
  AWS_ENDPOINT_URL_S3: `http://127.0.0.1:${port}`,
  AWS_ACCESS_KEY_ID: "S3RVER",
  AWS_SECRET_ACCESS_KEY: "S3RVER",
  AWS_REGION: "us-east-1",
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_PROFILE: "",
});

// The emulator makes its listing tokens with DES, which OpenSSL 3 has only as a legacy cipher.
export const startS3 = () =>
  restartable(
    (port, folder) =>
      startProcess(process.execPath, [
        "--openssl-legacy-provider",
        fileURLToPath(new URL("s3-emulator.cjs", import.meta.url)),
        port,
        folder,
      ]),
    /ready/,
  );

export const startRedis = () =>
  restartable(
    (port, folder) =>
      startProcess("redis-server", [
        "--bind",
        "127.0.0.1",
        "--port",
        port,
        "--dir",
        folder,
        "--appendonly",
        "yes",
        "--appendfsync",
        "always",
      ]),
    /Ready to accept/,
  );

const proxies = [];
afterAll(() => {
  for (const proxy of proxies) proxy.close().closeAllConnections();
});

/** A server on loopback that stands for S3. */
export async function mockS3(handle) {
  const server = createServer(async (request, reply) => {
    try {
      await handle(request, reply);
    } catch (error) {
      // A client that is killed, or that gives up, leaves its request unfinished.
      if (error.code !== "ECONNRESET") throw error;
    }
  }).listen({ port: 0, host: "127.0.0.1", backlog: 4096 });
  proxies.push(server);
  await once(server, "listening");
  return server.address().port;
}

/** Stands in front of the emulator. It counts requests and bytes, and fails as many requests as it is told to. */
export async function countingProxy(targetPort) {
  const counts = { requests: 0, bytes: 0, failNext: 0, cutNext: 0, ignoresRanges: false };
  const proxy = createServer((incoming, outgoing) => {
    counts.requests++;
    if (counts.failNext-- > 0) return incoming.resume().on("end", () => outgoing.writeHead(503).end());
    const { method, url: path, headers } = incoming;
    if (counts.ignoresRanges) delete headers.range;
    const forwarded = request({ host: "127.0.0.1", port: targetPort, method, path, headers }, (reply) => {
      reply.on("data", (chunk) => {
        counts.bytes += chunk.length;
      });
      if (counts.cutNext-- > 0) {
        outgoing.writeHead(reply.resume().statusCode, reply.headers);
        return outgoing.write("x", () => outgoing.destroy());
      }
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
    });
    incoming.pipe(forwarded.on("error", () => outgoing.destroy()));
  }).listen(0, "127.0.0.1");
  proxies.push(proxy);
  await once(proxy, "listening");
  return Object.assign(counts, { port: proxy.address().port });
}
