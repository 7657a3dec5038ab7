import { createHash } from "node:crypto";
import { expect, it } from "vitest";
import { nameKey } from "../../src/store/layout.js";
import { openStore } from "../../src/store/open-store.js";
import { expectFailure } from "../support/codecs.js";
import { expectSameBytes } from "../support/pictures.js";
import { ROOT, startProcess } from "../support/server.js";
import { eventually } from "../support/tools.js";
import { awsSettings, mockS3, startS3 } from "./services.js";

/** Each byte says which part it is in. */
const contentOf = (length) => ({
  length,
  read: async (offset, wanted) => new Uint8Array(wanted).fill(offset / 2 ** 24),
});

/** The emulator cannot abort an upload, and would need the disk for all of it. So this bucket keeps only notes. */
async function bucket(answerPart, finished = undefined) {
  const state = { notes: new Map(), parts: new Map(), calls: [] };
  const port = await mockS3(async (request, reply) => {
    const { pathname, searchParams: query } = new URL(request.url, "http://bucket");
    const key = pathname.slice("/pictures/".length);
    if (query.has("partNumber")) {
      const hash = createHash("md5");
      let length = 0;
      for await (const chunk of request) length += hash.update(chunk) && chunk.length;
      state.parts.set(Number(query.get("partNumber")), {
        length,
        isSound: hash.digest("base64") === request.headers["content-md5"],
      });
      return answerPart(reply.setHeader("etag", `"${"ab".repeat(16)}"`), state.parts.size);
    }
    const body = Buffer.concat(await request.toArray());
    if (query.has("uploads"))
      return reply.end("<InitiateMultipartUploadResult><UploadId>u1</UploadId></InitiateMultipartUploadResult>");
    if (query.has("uploadId")) {
      state.calls.push(`${request.method === "POST" ? "complete" : "abort"} ${key} ${query.get("uploadId")}`);
      if (finished) return reply.writeHead(404).end("<Error><Code>NoSuchUpload</Code></Error>");
      return reply.end(request.method === "POST" ? "<CompleteMultipartUploadResult/>" : "");
    }
    if (query.has("list-type"))
      return reply.end(
        `<ListBucketResult>${[...state.notes.keys()].map((note) => `<Contents><Key>${note}</Key></Contents>`).join("")}</ListBucketResult>`,
      );
    if (request.method === "HEAD") return reply.writeHead(200, finished).end();
    if (request.method === "PUT") state.notes.set(key, body);
    if (request.method === "DELETE") state.notes.delete(key);
    reply.end(request.method === "GET" ? state.notes.get(key) : "");
  });
  Object.assign(process.env, awsSettings(port));
  return { ...state, store: await openStore("s3://pictures") };
}

it("writes an object in parts that the emulator joins", async () => {
  Object.assign(process.env, awsSettings((await startS3()).port));
  const store = await openStore("s3://pictures/large");
  await store.write("a/b", contentOf(2 ** 26 + 5));
  expect(await store.size("a/b")).toBe(2 ** 26 + 5);
  expectSameBytes(await store.read("a/b", { offset: 2 ** 26 - 2, length: 9 }), Uint8Array.of(3, 3, 4, 4, 4, 4, 4));
});

it("writes past 4 GiB", async () => {
  const { store, parts, notes, calls } = await bucket((reply) => reply.end());
  await store.write("a/b", contentOf(2 ** 32 + 7));
  expect([...parts.values()].reduce((total, { length, isSound }) => total + (isSound ? length : 0), 0)).toBe(
    2 ** 32 + 7,
  );
  expect({ calls, notes: notes.size }).toEqual({ calls: ["complete a/b u1"], notes: 0 });
});

it("accepts an upload that is gone because it has been completed, and no other", async () => {
  const etag = `"${createHash("md5")
    .update(Buffer.alloc(8 * 16, 0xab))
    .digest("hex")}-8"`;
  const finished = { "content-length": 2 ** 27, etag };
  const { store, notes } = await bucket((reply) => reply.end(), finished);
  await store.write("a/b", contentOf(2 ** 27));
  finished.etag = `"${"0".repeat(32)}-8"`;
  await expectFailure(store.write("a/b", contentOf(2 ** 27)), "store_unavailable");
  expect(notes.size).toBe(0);
});

it("aborts an upload whose part is refused", async () => {
  const { store, notes, calls } = await bucket((reply, count) =>
    count < 2 ? reply.end() : reply.writeHead(403).end("<Error><Code>AccessDenied</Code></Error>"),
  );
  await expectFailure(store.write("a/b", contentOf(2 ** 27)), "store_read_only");
  expect({ calls, notes: notes.size }).toEqual({ calls: ["abort a/b u1"], notes: 0 });
});

it("aborts the upload of a process that was killed, but not while that runs", async () => {
  const { store, parts, notes, calls } = await bucket(() => {});
  const script = `const { openStore } = await import("./dist/src/store/open-store.js");
    await (await openStore("s3://pictures")).write("a/b", new Uint8Array(2 ** 27));`;
  const writer = startProcess(process.execPath, ["--input-type=module", "-e", script], { cwd: ROOT });
  await eventually(() => expect(parts.size).toBeGreaterThan(0));
  await store.sweep();
  expect({ calls, notes: notes.size }).toEqual({ calls: [], notes: 1 });
  await writer.kill();
  await store.sweep();
  expect({ calls, notes: notes.size }).toEqual({ calls: ["abort a/b u1"], notes: 0 });
});

it("takes the longest name behind a prefix of 78 bytes, and refuses it by name behind a longer one", async () => {
  const { notes } = await bucket();
  const key = nameKey("n".repeat(400));
  await (await openStore(`s3://pictures/${"p".repeat(78)}`)).write(key, new Uint8Array(1));
  expect([...notes.keys()].map(({ length }) => length)).toEqual([1024]);
  const store = await openStore(`s3://pictures/${"p".repeat(79)}`);
  await expectFailure(store.write(key, new Uint8Array(1)), "invalid_option", /too long.*1024 bytes/);
  expect(await store.read(key)).toBeUndefined();
});
