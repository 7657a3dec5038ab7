import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { bytesOf, testServer } from "../support/server.js";
import { describeIf, hasCommand, run, scratchFolder } from "../support/tools.js";

const python = ["python3", "/usr/bin/python3"].find((name) => spawnSync(name, ["-c", "import tifffile"]).status === 0);
const isAvailable = python && hasCommand("tiffcp") && hasCommand("opj_compress");

describeIf(isAvailable, "tifffile, tiffcp and opj_compress", "files from other writers", async () => {
  const { post } = await testServer({ logLevel: "silent" });
  const folder = scratchFolder();
  const script = fileURLToPath(new URL("sweep.py", import.meta.url));
  const { cases, unwritten } = JSON.parse(run(python, [script, folder, process.env.WAVEPOOL_SWEEP_ROUNDS ?? "1"]));
  const compressions = [...new Set(cases.map(({ compression }) => compression))];
  const read = (name) => readFileSync(join(folder, name));

  async function outcomeOf(file, right, tolerance) {
    const reply = await post("/v1/encode?codec=wvp", file);
    if (!reply.ok) return reply.json().then(({ code, detail }) => `${code}: ${detail}`);
    const samples = await bytesOf(post("/v1/decode?format=raw", await bytesOf(reply)));
    const isRight =
      samples.length === right.length && samples.every((byte, at) => Math.abs(byte - right[at]) <= tolerance);
    return isRight ? "exact" : "wrong";
  }

  /** The cases whose outcome does not match. libjpeg's builds round a little differently. */
  async function surprises(compression, change, expectedOf) {
    const found = [];
    for (const each of cases.filter((one) => one.compression === compression && expectedOf(one))) {
      const outcome = await outcomeOf(
        change(read(each.file), each),
        read(`${each.file}.raw`),
        compression === "jpeg" ? 1 : 0,
      );
      if (!expectedOf(each).test(outcome)) found.push(JSON.stringify({ outcome, ...each }));
    }
    return found;
  }

  it("cover every value of every choice", () => {
    const counts = Object.fromEntries(
      ["compression", "kind", "isTiled", "isPlanar", "isBigEndian", "isBigTiff", "isPredicted"].map((name) => [
        name,
        new Set(cases.map((each) => each[name]).filter((value) => value !== undefined)).size,
      ]),
    );
    expect(counts).toEqual({
      compression: 17,
      kind: 12,
      isTiled: 2,
      isPlanar: 2,
      isBigEndian: 2,
      isBigTiff: 2,
      isPredicted: 2,
    });
    // The writers fail on a few mixes themselves.
    expect(unwritten).toBeLessThan(cases.length / 16);
  });

  it.each(compressions)("in %s are exact, or refused by name", async (compression) => {
    const expectedOf = ({ refusal }) => (refusal ? new RegExp(`^unsupported: .*${refusal}`) : /^exact$/);
    expect(await surprises(compression, (file) => file, expectedOf)).toEqual([]);
  });

  const telling = compressions.filter((name) => cases.some((each) => each.compression === name && each.canTell));
  it.each(telling)("in %s are refused with half a piece destroyed", async (compression) => {
    const destroy = (file, { piece: [offset, length] }) => file.fill(0, offset + (length >> 1), offset + length);
    const expectedOf = ({ refusal, canTell }) => canTell && !refusal && /^(damaged|truncated): /;
    expect(await surprises(compression, destroy, expectedOf)).toEqual([]);
  });
});
