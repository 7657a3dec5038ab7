// Builds the real Dockerfile with buildah, as root, and runs it without a container engine.

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { afterAll, expect, it } from "vitest";
import { CHROMIUM_NEED, chromiumPath, launchChromium, trySample } from "../support/page.js";
import { bytesOf, clientOf, freePort, pixelsOf, ROOT, startProcess } from "../support/server.js";
import { describeIf, hasCommand, run, scratchFolder } from "../support/tools.js";

Object.assign(process.env, { BUILDAH_ISOLATION: "chroot", STORAGE_DRIVER: "vfs" });
const IMAGE = `localhost/wavepool-test-${process.pid}`;
const buildah = (...args) => `${run("buildah", args)}`.trim();

function baseImage() {
  if (process.env.WAVEPOOL_TEST_BASE_IMAGE) return process.env.WAVEPOOL_TEST_BASE_IMAGE;
  const standIn = `localhost/wavepool-stand-in:${process.version}`;
  run("bash", [`${ROOT}test/container/stand-in.sh`, standIn]);
  return standIn;
}

/** Lends the build this machine's npm cache, registry and certificates. None of them ends up in the image. */
function hostNpmVolumes() {
  const [cache, registry, cafile] = ["cache", "registry", "cafile"].map((name) =>
    `${run("npm", ["config", "get", name])}`.trim(),
  );
  const npmrc = `${scratchFolder()}/npmrc`;
  const certificates = existsSync(cafile) ? [`${cafile}:/root/ca.pem:ro`] : [];
  writeFileSync(
    npmrc,
    `prefer-offline=true\naudit=false\nregistry=${registry}\n${certificates.length > 0 ? "cafile=/root/ca.pem" : ""}\n`,
  );
  return [`${cache}:/root/.npm`, `${npmrc}:/root/.npmrc:ro`, ...certificates].flatMap((volume) => ["--volume", volume]);
}

/** Other tests' processes may end at any moment. */
function statusOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/status`, "utf8");
  } catch {
    return "";
  }
}

/** The one server among the descendants of a process that this test started. */
function serverUnder(pid) {
  if (/^node\0.*\0serve\0$/.test(readFileSync(`/proc/${pid}/cmdline`, "utf8"))) return pid;
  const children = readdirSync("/proc").filter(
    (name) => /^\d+$/.test(name) && statusOf(name).includes(`\nPPid:\t${pid}\n`),
  );
  return children.map((child) => serverUnder(Number(child))).find(Boolean);
}

const isReady = hasCommand("buildah") && hasCommand("debootstrap") && process.getuid?.() === 0 && chromiumPath;

describeIf(isReady, `root, buildah, debootstrap and ${CHROMIUM_NEED}`, "the container", () => {
  const cleanups = [];
  afterAll(() => {
    for (const cleanup of cleanups.reverse()) cleanup();
  });

  it("builds, serves as a plain user without writing outside its volume, and stops on SIGTERM", {
    timeout: 900_000,
  }, async () => {
    buildah(
      "build",
      "--format",
      "docker",
      "--build-arg",
      `BASE_IMAGE=${baseImage()}`,
      ...hostNpmVolumes(),
      "--tag",
      IMAGE,
      ROOT,
    );
    cleanups.push(() => buildah("rmi", IMAGE));
    const { Entrypoint, Cmd, Healthcheck, Volumes } = JSON.parse(buildah("inspect", "--type", "image", IMAGE)).Docker
      .config;
    expect(Volumes).toEqual({ "/data": {} });
    const container = buildah("from", IMAGE);
    cleanups.push(() => buildah("rm", container));
    const root = buildah("mount", container);
    expect(
      ["sharp", "typescript", "vitest", "s3rver"].filter((name) => existsSync(`${root}/app/node_modules/${name}`)),
    ).toEqual(["sharp"]);
    // With nothing left that its user may write to, the root is read-only to it.
    run("chmod", ["-R", "go-w", root]);

    const port = await freePort();
    const inside = (command, ...settings) => [
      "run",
      ...[`PORT=${port}`, ...settings].flatMap((each) => ["--env", each]),
      container,
      "--",
      ...command,
    ];
    expect(() => buildah(...inside([...Entrypoint, ...Cmd]))).toThrow(/without keys/);
    const running = startProcess("buildah", inside([...Entrypoint, ...Cmd], "HOST=127.0.0.1"));
    await running.printed(/listening at/);
    const pid = serverUnder(running.child.pid);
    cleanups.push(() => running.child.exitCode === null && process.kill(pid, "SIGKILL"));
    expect(statusOf(pid)).toMatch(/^Uid:\t1000\t/m);
    buildah(...inside(Healthcheck.Test.slice(1)));

    const server = clientOf(`http://127.0.0.1:${port}`);
    const { id } = await server.store(
      await bytesOf(server.post("/v1/encode?quality=4", await bytesOf(server.call("/assets/page/sample.png")))),
    );
    expect(await pixelsOf(server.call(`/v1/images/${id}/levels/2`))).toMatchObject({ width: 240, height: 160 });
    expect(buildah(...inside(["find", "/data/images", "-type", "f"]))).toBe(`/data/images/${id.slice(0, 2)}/${id}`);
    await server.call(`/v1/images/${id}`, { method: "DELETE" });
    const browser = await launchChromium();
    const page = await browser.newPage();
    await page.goto(server.url);
    await trySample(page).finally(() => browser.close());

    process.kill(pid, "SIGTERM");
    expect(await running.exited).toEqual([0, null]);
    expect(running.output).toContain('"msg":"stopped"');
    expect(() => buildah(...inside(Healthcheck.Test.slice(1)))).toThrow();
  });
});
