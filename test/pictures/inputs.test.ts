// Files that archives and labs have, through HTTP and through the command.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { inspect } from "../../src/index.js";
import { expectClose, manifest, sha256, vector } from "../support/pictures.js";
import { BIN, bytesOf, expectProblem, ROOT, testServer } from "../support/server.js";
import { run, scratchFolder } from "../support/tools.js";

const { call, post, store } = await testServer();
const folder = scratchFolder();
/** Of the files that may be refused, these are, each with its name. */
const UNREAD = {
  "dng-thumbnail-taken.dng": /camera raw file \(DNG\)/,
  "old-style-jpeg.tif": /old-style JPEG/,
  "jpeg-12-bit.jpg": /12-bit JPEG/,
};

function expectSamples(entry, page, { width, height, mode }, samples) {
  expect({ width, height, mode }).toEqual({ width: entry.width, height: entry.height, mode: entry.mode });
  if (entry.samples) expectClose(samples, vector("inputs", entry.samples), entry.tolerance);
  else expect(sha256(samples)).toBe(entry.pageSha256?.[page] ?? entry.sha256);
}

describe.each(manifest("inputs"))("$file", (entry) => {
  const { file, codec = "pgf", pageSha256 = [entry.sha256] } = entry;
  const refusal = entry.expect === "damaged" ? /damaged/ : UNREAD[file];

  it("over HTTP", async () => {
    const bytes = vector("inputs", file);
    if (entry.expect === "damaged") return void (await expectProblem(post("/v1/images", bytes), 422, "damaged"));
    if (refusal) return void (await expectProblem(post("/v1/images", bytes), 415, "unsupported", refusal));
    if (codec === "gfwx") await expectProblem(post("/v1/images", bytes), 415, "unsupported", /codec gfwx/);
    for (const page of pageSha256.keys()) {
      const stored = await store(bytes, `?codec=${codec}&page=${page}`);
      expect(stored.pages).toBe(pageSha256.length);
      expectSamples(entry, page, stored, await bytesOf(call(`/v1/images/${stored.id}/levels/0?format=raw`)));
    }
  });

  it("through the command", () => {
    const [output, page] = [join(folder, `${file}.${codec}`), pageSha256.length - 1];
    const input = join(ROOT, "test/vectors/inputs", file);
    const { status, stderr } = spawnSync(process.execPath, [BIN, "encode", input, "-o", output, "--page", `${page}`]);
    expect({ status, isWritten: existsSync(output) }).toEqual({ status: refusal ? 1 : 0, isWritten: !refusal });
    expect(`${stderr}`).not.toContain("curl");
    if (refusal) return expect(`${stderr}`).toMatch(refusal);
    run(process.execPath, [BIN, "decode", output, "-o", `${output}.raw`, "--workers", "0"]);
    expectSamples(entry, page, inspect(readFileSync(output)), readFileSync(`${output}.raw`));
  });
});
