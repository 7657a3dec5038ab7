import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import type { KernelModules } from "../core/kernels/workspace.js";

let compiled: Promise<KernelModules> | undefined;

/** A built file of this package, by its name in package.json's `imports`. */
export function packageFile(specifier: string): string {
  return createRequire(import.meta.url).resolve(specifier);
}

async function compile(name: string): Promise<WebAssembly.Module> {
  return WebAssembly.compile(await readFile(packageFile(`#assets/${name}.wasm`)));
}

/** Compiled once in a process; threads share the machine code. */
export function loadKernelModules(): Promise<KernelModules> {
  compiled ??= Promise.all([compile("kernels16"), compile("kernels32")]).then(([narrow, wide]) => ({ narrow, wide }));
  return compiled;
}
