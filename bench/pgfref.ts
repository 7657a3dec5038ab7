import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageFile } from "../src/pool/kernel-modules.js";

/** Debian's libpgf behind a small command line, compiled on first use. Undefined where it cannot be. */
export function findPgfref(): string | undefined {
  const root = dirname(packageFile("#package"));
  const source = join(root, "test/reference/pgfref.cpp");
  const binary = join(
    root,
    "node_modules/.cache",
    `pgfref-${createHash("sha256").update(readFileSync(source)).digest("hex").slice(0, 12)}`,
  );
  if (existsSync(binary)) return binary;
  mkdirSync(dirname(binary), { recursive: true });
  const fresh = `${binary}.${process.pid}`;
  if (spawnSync("g++", ["-std=c++17", "-O2", "-I/usr/include/libpgf", source, "-lpgf", "-o", fresh]).status !== 0)
    return undefined;
  renameSync(fresh, binary);
  return binary;
}
