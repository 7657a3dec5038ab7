// The largest manifest, bundle and metadata that a server with a small heap accepts, and how /healthz answers meanwhile.

import { get } from "node:http";
import { MAX_METADATA_BYTES, MAX_PAGES } from "../src/core/limits.js";
import { range } from "../src/core/lists.js";
import { bundle, createCodec, type Image } from "../src/index.js";
import { whileProbing } from "./probe.js";
import { BenchServer } from "./server.js";
import { figure, milliseconds, printTable, quantile, verify } from "./statistics.js";

const HEAP_MIB = 256;
const BUDGET_MIB = 1024;
const MAX_HEALTH_MS = 100;
const LONGEST_PREFIX = 440;
const BUNDLE_TEXT_CHARACTERS = 235;

/** Counts a reply without keeping it. */
function download(url: string, headers: Record<string, string> = {}): Promise<number> {
  return new Promise((resolve, reject) => {
    get(url, { headers }, async (reply) => {
      let bytes = 0;
      for await (const chunk of reply) bytes += (chunk as Buffer).length;
      if (reply.statusCode === 200) resolve(bytes);
      else reject(new Error(`${url} gave ${reply.statusCode}`));
    }).on("error", reject);
  });
}

function xmpOf(bytes: number): Uint8Array {
  const item = "<rdf:li>keyword</rdf:li>";
  const items = item.repeat(Math.floor((bytes - 1024) / item.length));
  return Buffer.from(
    `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF><rdf:Description><dc:subject><rdf:Bag>${items}</rdf:Bag></dc:subject></rdf:Description></rdf:RDF></x:xmpmeta>`,
  );
}

export async function runLargeRequests(): Promise<void> {
  const codec = await createCodec({ workers: 0 });
  const tiny: Image = { width: 2, height: 2, mode: "gray8", data: new Uint8Array(4) };
  const page = await codec.encode(tiny, { codec: "wvp" });
  const withXmp = (bytes: number): Promise<Uint8Array> =>
    codec.encode({ ...tiny, metadata: { xmp: xmpOf(bytes) } }, { codec: "wvp" });
  const files = {
    book: bundle(Array(MAX_PAGES).fill({ bytes: page })),
    largest: await withXmp(MAX_METADATA_BYTES),
    parsed: await withXmp(2 ** 20),
  };
  await codec.close();
  const server = await BenchServer.start({
    NODE_OPTIONS: `--max-old-space-size=${HEAP_MIB}`,
    WAVEPOOL_MEMORY_BUDGET: `${BUDGET_MIB}MiB`,
  });
  const post = async (path: string, body: Uint8Array): Promise<string> =>
    (JSON.parse(Buffer.concat(await server.call(path, body)).toString()) as { id: string }).id;
  const rows: string[][] = [];
  let slowest = 0;
  const measure = async <T>(label: string, request: () => Promise<T>): Promise<T> => {
    let result: T | undefined;
    const [time, { healthTimes, residentMibs }] = await whileProbing(server.url, 5, () =>
      milliseconds(async () => {
        result = await request();
      }),
    );
    slowest = Math.max(slowest, ...healthTimes);
    rows.push([
      label,
      ...[time / 1000, quantile(healthTimes, 0.99), Math.max(...healthTimes), Math.max(...residentMibs)].map(figure),
    ]);
    return result as T;
  };
  const bundleOf = (parts: object[]): (() => Promise<string>) => {
    const body = Buffer.from(JSON.stringify({ parts }));
    return () => post("/v1/bundles", body);
  };

  const book = await measure("Storing a book of 100,000 pages", () => post("/v1/images", files.book));
  const manifest = `${server.url}/iiif/3/${book}/manifest.json`;
  await measure("Its manifest, behind the longest address", () =>
    download(manifest, { "x-forwarded-prefix": `/${"p".repeat(LONGEST_PREFIX)}` }),
  );
  await measure("Its list of pages", () => download(`${server.url}/v1/images/${book}/pages`));
  const parts = range(0, MAX_PAGES).map((number) => ({
    id: book,
    page: number,
    text: `${number}`.padEnd(BUNDLE_TEXT_CHARACTERS, " word"),
  }));
  await measure("A bundle of 100,000 parts with text, in 32 MiB", bundleOf(parts));
  const largest = await measure("Storing a page with 16 MiB of metadata", () => post("/v1/images", files.largest));
  await measure("A bundle that names it 100 times", bundleOf(Array(100).fill({ id: largest, metadata: "icc" })));
  await measure("Exporting it as PNG with its metadata", () =>
    download(`${server.url}/v1/images/${largest}/levels/0?format=png&metadata=keep`),
  );
  const parsed = await post("/v1/images", files.parsed);
  await measure("Parsing 1 MiB of XMP, the most that is parsed", () =>
    download(`${server.url}/v1/images/${parsed}/metadata`),
  );
  await server.stop();
  printTable(
    `The largest requests, with a heap of ${HEAP_MIB} MiB and a budget of ${BUDGET_MIB} MiB`,
    ["Request", "Seconds", "/healthz p99, ms", "Slowest /healthz, ms", "Peak memory, MiB"],
    rows,
  );
  verify(slowest < MAX_HEALTH_MS, "/healthz is slow");
}
