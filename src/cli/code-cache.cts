// Runs the command's bundle with the bytecode that the build has kept for it, which spares V8 most of its parsing.

import fs = require("node:fs");
import Module = require("node:module");
import path = require("node:path");
import vm = require("node:vm");
import zlib = require("node:zlib");

const BUNDLE = path.join(__dirname, "../../node/command.cjs");
const CACHE = `${BUNDLE}.cache`;
const CRC_BYTES = 4;

/** V8 itself checks little more than the source's length, and would run the bytecode of another source or machine. */
function crcOf(source: Buffer, bytecode: Buffer): number {
  const node = JSON.stringify([process.versions, process.platform, process.arch, process.config]);
  return zlib.crc32(bytecode, zlib.crc32(source, zlib.crc32(node)));
}

function readCache(source: Buffer): Buffer | undefined {
  try {
    const file = fs.readFileSync(CACHE);
    return file.readUInt32LE(0) === crcOf(source, file.subarray(CRC_BYTES)) ? file.subarray(CRC_BYTES) : undefined;
  } catch {
    return undefined;
  }
}

/** A script has no `import()` of its own, so it is given this file's. */
function run(source: Buffer, cachedData: Buffer | undefined): vm.Script {
  const script = new vm.Script(`(function (require, __filename, importModule) {${source}\n})`, {
    filename: BUNDLE,
    cachedData,
  });
  script.runInThisContext()(Module.createRequire(BUNDLE), BUNDLE, (name: string): Promise<unknown> => import(name));
  return script;
}

function runCommand(): void {
  const source = fs.readFileSync(BUNDLE);
  const cachedData = readCache(source);
  if (cachedData) return void run(source, cachedData);
  // The package was built by another Node. From version 22 on, Node can keep a cache of its own.
  (Module as { enableCompileCache?(): unknown }).enableCompileCache?.();
  require(BUNDLE);
}

/** For the build: adds the functions that this run of the command needs to the cache. */
function runAndCache(): void {
  const source = fs.readFileSync(BUNDLE);
  const script = run(source, readCache(source));
  process.on("exit", () => {
    const [crc, bytecode] = [Buffer.alloc(CRC_BYTES), script.createCachedData()];
    crc.writeUInt32LE(crcOf(source, bytecode));
    fs.writeFileSync(CACHE, Buffer.concat([crc, bytecode]));
  });
}

export = { runCommand, runAndCache };
