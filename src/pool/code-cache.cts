// Runs a bundle with the bytecode that the build has kept for it, which spares V8 most of its parsing.

import fs = require("node:fs");
import Module = require("node:module");
import path = require("node:path");
import vm = require("node:vm");
import zlib = require("node:zlib");

type BundleName = "command" | "worker";

const CRC_BYTES = 4;

function pathOf(name: BundleName): string {
  return path.join(__dirname, `../../node/${name}.cjs`);
}

/** V8 itself checks little more than the source's length, and would run the bytecode of another source or machine. */
function crcOf(source: Buffer, bytecode: Buffer): number {
  const node = JSON.stringify([process.versions, process.platform, process.arch, process.config]);
  return zlib.crc32(bytecode, zlib.crc32(source, zlib.crc32(node)));
}

function readCache(bundle: string, source: Buffer): Buffer | undefined {
  try {
    const file = fs.readFileSync(`${bundle}.cache`);
    return file.readUInt32LE(0) === crcOf(source, file.subarray(CRC_BYTES)) ? file.subarray(CRC_BYTES) : undefined;
  } catch {
    return undefined;
  }
}

/** A script has no `import()` of its own, so it is given this file's. */
function run(filename: string, source: Buffer, cachedData: Buffer | undefined): [exported: unknown, vm.Script] {
  const wrapped = `(function (module, require, __filename, importModule) {${source}\n})`;
  const [script, own] = [new vm.Script(wrapped, { filename, cachedData }), { exports: {} }];
  const importModule = (name: string): Promise<unknown> => import(name);
  script.runInThisContext()(own, Module.createRequire(filename), filename, importModule);
  return [own.exports, script];
}

/** Gives what it exports. */
function loadBundle(name: BundleName): unknown {
  const bundle = pathOf(name);
  const source = fs.readFileSync(bundle);
  const cachedData = readCache(bundle, source);
  if (cachedData) return run(bundle, source, cachedData)[0];
  // The package was built by another Node. From version 22 on, Node can keep a cache, which a library leaves to its host.
  if (name === "command") (Module as { enableCompileCache?(): unknown }).enableCompileCache?.();
  return require(bundle);
}

/** For the build. `save` adds the functions that have run by then to the cache. */
function loadForCaching(name: BundleName): [exported: unknown, save: () => void] {
  const bundle = pathOf(name);
  const source = fs.readFileSync(bundle);
  const [exported, script] = run(bundle, source, readCache(bundle, source));
  const save = (): void => {
    const [crc, bytecode] = [Buffer.alloc(CRC_BYTES), script.createCachedData()];
    crc.writeUInt32LE(crcOf(source, bytecode));
    fs.writeFileSync(`${bundle}.cache`, Buffer.concat([crc, bytecode]));
  };
  return [exported, save];
}

export = { loadBundle, loadForCaching };
