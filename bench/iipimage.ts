// Debian's IIPImage behind nginx on loopback, with a process for each of two cores.

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { scratchPath } from "./scratch.js";
import { send } from "./server.js";

const [IIPIMAGE, NGINX] = ["/usr/lib/iipimage-server/iipsrv.fcgi", "/usr/sbin/nginx"];
export const HAS_IIPIMAGE: boolean = existsSync(IIPIMAGE) && existsSync(NGINX);

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** It serves the files of the scratch folder. An IIIF path follows `url`. */
export async function startIipImage(): Promise<{ url: string; stop(): void }> {
  const [port, sockets] = [await freePort(), ["iip-0", "iip-1"].map(scratchPath)];
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${scratchPath(kind)};`,
  );
  writeFileSync(
    scratchPath("nginx.conf"),
    `daemon off; master_process off; pid ${scratchPath("nginx.pid")}; events {}
    http {
      access_log off; ${temporary.join(" ")}
      upstream iip { least_conn; ${sockets.map((path) => `server unix:${path};`).join(" ")} }
      server {
        listen 127.0.0.1:${port};
        location / {
          fastcgi_pass iip; fastcgi_buffers 64 16k;
          fastcgi_param QUERY_STRING $query_string; fastcgi_param REQUEST_METHOD $request_method;
        }
      }
    }`,
  );
  const env = { FILESYSTEM_PREFIX: `${scratchPath("")}/`, JPEG_QUALITY: "85", VERBOSITY: "0", OMP_NUM_THREADS: "1" };
  const children: ChildProcess[] = [
    ...sockets.map((path) => spawn(IIPIMAGE, ["--bind", path], { env, stdio: "ignore" })),
    spawn(NGINX, ["-e", "/dev/null", "-c", scratchPath("nginx.conf")], { stdio: "inherit" }),
  ];
  const stop = (): void => {
    for (const child of children) child.kill();
  };
  process.on("exit", stop);
  const url = `http://127.0.0.1:${port}/?IIIF=`;
  const isUp = async (): Promise<boolean> => sockets.every(existsSync) && Boolean(await send(url).catch(() => false));
  for (let tries = 0; tries < 100 && !(await isUp()); tries++) await sleep(50);
  return { url, stop };
}
