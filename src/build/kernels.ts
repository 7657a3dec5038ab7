import { readdir, readFile } from "node:fs/promises";
import { resolve } from "node:path";
import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";

/** These are a module of their own, so that `wavepool/wavelets` loads no codec. */
export const WAVELET_KERNELS = "src/wavelets/kernels/index.ts";

/** These need only the narrow build. They come last in it, so both builds lay out the memory that they share alike. */
export const NARROW_KERNELS: readonly string[] = [
  "src/jpeg/kernels/index.ts",
  "src/codecs/wvp/entropy/quantised/kernels/index.ts",
  "src/codecs/wvp/pages/jpeg/kernels/index.ts",
  "src/codecs/wvp/pages/lossy/kernels/index.ts",
  "src/codecs/wvp/lossy/kernels/index.ts",
];

/** The shared kernels, and each other `kernels/index.ts` of the codecs. */
export async function findKernelEntries(): Promise<string[]> {
  const paths = (await readdir("src/codecs", { recursive: true })).map(
    (path) => `src/codecs/${path.replaceAll("\\", "/")}`,
  );
  const entries = paths.filter((path) => path.endsWith("/kernels/index.ts") && !NARROW_KERNELS.includes(path));
  return ["src/core/kernels/assembly/index.ts", ...entries.sort()];
}

/** Compiles the kernels at one lane width. Both builds import the same memory. */
export async function buildKernels(entries: readonly string[], laneBits: 16 | 32, target: string): Promise<void> {
  const flags = ["-O3", "--enable", "simd", "--runtime", "stub", "--noAssert", "--importMemory", "--zeroFilledMemory"];
  // This pass would merge the copies that a kernel inlines for different constants, and so undo their specialisation.
  binaryen.addPassToSkip("code-folding");
  // `--debug` only keeps function names, for profiles and stack traces.
  const { error, stderr } = await asc.main([...entries, "-o", target, "--debug", ...flags], {
    async readFile(name: string, baseDir: string): Promise<string | null> {
      const path = resolve(baseDir, name.replace(/\blane\.ts$/, `lane${laneBits}.ts`));
      const source = await readFile(path, "utf8").catch(() => null);
      // TypeScript has no decorators on functions, so the sources write this one as a comment and stay lintable.
      return source?.replace(/^\/\/ @inline\r?$/gm, "@inline") ?? null;
    },
  });
  if (error) throw new Error(`The kernels did not compile:\n${stderr.toString()}`);
}
