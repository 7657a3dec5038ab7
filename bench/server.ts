// The real server in a process of its own, on loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { Agent, request } from "node:http";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { Image } from "../src/index.js";
import { scratchPath } from "./scratch.js";
import { verify } from "./statistics.js";

export interface Reply {
  status: number;
  chunks: Buffer[];
}

const agent: Agent = new Agent({ keepAlive: true, timeout: 5000 });

export function send(url: string, body?: Uint8Array): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const outgoing = request(url, { agent, method: body ? "POST" : "GET" }, (incoming) => {
      const chunks: Buffer[] = [];
      incoming.on("data", (chunk: Buffer) => chunks.push(chunk));
      incoming.on("error", reject).on("end", () => resolve({ status: incoming.statusCode ?? 0, chunks }));
    });
    // A refused upload may be cut off after its reply, when the request no longer listens to the socket.
    outgoing.once("socket", (socket) => socket.listenerCount("error") > 1 || socket.on("error", () => {}));
    outgoing.on("error", reject).end(body);
  });
}

export function rawQuery({ width, height, mode }: Image): string {
  return `?width=${width}&height=${height}&mode=${mode}`;
}

export class BenchServer {
  private constructor(
    readonly url: string,
    readonly storeFolder: string,
    readonly stop: () => Promise<unknown>,
  ) {}

  static async start(settings: Record<string, string> = {}): Promise<BenchServer> {
    const store = scratchPath(`store-${Date.now()}`);
    const env = {
      PORT: "0",
      WAVEPOOL_STORE: store,
      WAVEPOOL_WORKERS: "2",
      WAVEPOOL_MAX_UPLOAD_BYTES: "1GiB",
      ...settings,
    };
    const child = spawn(process.execPath, [fileURLToPath(new URL("../src/cli/bin.cjs", import.meta.url)), "serve"], {
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    process.on("exit", () => child.kill());
    for await (const line of createInterface(child.stdout)) {
      const url = /listening at (http:[\d/.:]+)/.exec(line)?.[1];
      if (!url) continue;
      // The log goes on, and must not fill the pipe.
      setImmediate(() => child.stdout.resume());
      return new BenchServer(url, store, () => Promise.all([once(child, "exit"), child.kill()]));
    }
    throw new Error("The server did not start.");
  }

  /** The reply's body, unjoined so that the client costs little. */
  async call(path: string, body?: Uint8Array): Promise<Buffer[]> {
    const { status, chunks } = await send(this.url + path, body);
    verify(status < 300, `${path} gave ${status} ${chunks[0]}`);
    return chunks;
  }

  store(image: Image): Promise<string> {
    return this.storeFile(image.data, rawQuery(image));
  }

  /** Gives its id. */
  async storeFile(file: Uint8Array, query: string = ""): Promise<string> {
    return (JSON.parse(Buffer.concat(await this.call(`/v1/images${query}`, file)).toString()) as { id: string }).id;
  }
}
