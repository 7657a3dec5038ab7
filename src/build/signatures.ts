// The kernels' signatures as JavaScript sees them, written from their sources so that the two cannot drift apart.

import { readFile, writeFile } from "node:fs/promises";
import { dirname, join, posix } from "node:path";
import { WAVELET_KERNELS } from "./kernels.js";

const TYPES: Record<string, string> = { usize: "Address", bool: "Flag", void: "void" };

/** A class is a context in the workspace. */
function typeOf(name: string | undefined = "void"): string {
  return TYPES[name] ?? (/^[A-Z]/.test(name) ? "Address" : "number");
}

async function signaturesOf(entry: string): Promise<string[]> {
  const lines: string[] = [];
  for (const [, names = "", from] of (await readFile(entry, "utf8")).matchAll(/export \{([^}]*)\} from "([^"]*)"/g)) {
    const source = await readFile(join(dirname(entry), `${from}.ts`), "utf8");
    for (const name of names.match(/\w+/g) ?? []) {
      const [, parameters, result] = new RegExp(`export function ${name}\\(([^)]*)\\): (\\w+)`).exec(source) ?? [];
      if (parameters === undefined) throw new Error(`${from}.ts has no kernel ${name}.`);
      const typed = [...parameters.matchAll(/(\w+): (\w+)/g)].map(([, each, type]) => `${each}: ${typeOf(type)}`);
      lines.push(`    ${name}(${typed.join(", ")}): ${typeOf(result)};`);
    }
  }
  return lines;
}

/** Writes `signatures.generated.ts` beside a folder of kernels. Returns whether that changed it. */
export async function writeSignatures(entry: string): Promise<boolean> {
  const lines = await signaturesOf(entry);
  const declaring = entry === WAVELET_KERNELS ? "src/wavelets/scratch.js" : "src/core/kernels/workspace.js";
  const workspace = posix.relative(posix.join(entry, "../.."), declaring).replace(/^\w/, "./$&");
  const text = [
    "// Written by the build from the kernels' sources, which say what each one does.\n",
    `import type {} from "${workspace}";\n`,
    `declare module "${workspace}" {`,
    "  interface Kernels {",
    ...lines,
    "  }",
    "}\n",
  ].join("\n");
  const path = join(dirname(dirname(entry)), "signatures.generated.ts");
  const isCurrent = (await readFile(path, "utf8").catch(() => "")).replaceAll("\r", "") === text;
  if (!isCurrent) await writeFile(path, text);
  return !isCurrent;
}
