import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const SLOW = [
  "test/browser/**",
  "test/cli/archive.test.ts",
  "test/cli/book.test.ts",
  "test/cli/pack.test.ts",
  "test/cli/safety.test.ts",
  "test/cluster/**",
  "test/codec/determinism.test.ts",
  "test/codec/jpeg-pages.test.ts",
  "test/codec/libpgf.test.ts",
  "test/codec/lossy-pages.test.ts",
  "test/codec/originals.test.ts",
  "test/codec/preview-means.test.ts",
  "test/codec/regions.test.ts",
  "test/codec/wvp-damage.test.ts",
  "test/docs/examples.test.ts",
  "test/fuzz/**",
  "test/http/books.test.ts",
  "test/http/guards.test.ts",
  "test/http/iiif.test.ts",
  "test/http/large.test.ts",
  "test/kernels/pgf.test.ts",
  "test/pictures/accounting.test.ts",
  "test/pictures/inputs.test.ts",
  "test/pictures/meaning.test.ts",
  "test/pictures/own-jpeg.test.ts",
  "test/pictures/stacks.test.ts",
  "test/pictures/streamed.test.ts",
  "test/pictures/sweep.test.ts",
  "test/pictures/tiff.test.ts",
  "test/pictures/uploads.test.ts",
  "test/production/load.test.ts",
  "test/production/proxy.test.ts",
  "test/production/storage.test.ts",
];
const { WAVEPOOL_TEST_SLOW, WAVEPOOL_TEST_CONTAINER } = process.env;
if (!WAVEPOOL_TEST_SLOW && !WAVEPOOL_TEST_CONTAINER)
  console.warn(`Skipped ${SLOW.join(", ")}: they take minutes, and need WAVEPOOL_TEST_SLOW=1.`);

/** These install and build the package, and take minutes. Started late, one would leave the other core idle. */
const LONGEST = /\/(package|container)\.test\.ts$/;

class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLongest = ({ moduleId }) => Number(LONGEST.test(moduleId));
    return (await super.sort(files)).sort((first, second) => isLongest(second) - isLongest(first));
  }
}

const root = new URL("..", import.meta.url).pathname;
const skipped = [...(WAVEPOOL_TEST_SLOW ? [] : SLOW), ...(WAVEPOOL_TEST_CONTAINER ? [] : ["test/container/**"])];
const common = { root, setupFiles: ["test/support/setup.ts"], testTimeout: 120_000, hookTimeout: 120_000 };

/** These mock a module that the source imports, which works only where Vitest loads the source. */
const MOCKING = ["test/production/storage.test.ts"];

/** Node loads what `tsc` has built seconds sooner than Vitest loads the source. */
const built = {
  resolve: { alias: [{ find: /^(\.\.\/)+src\//, replacement: `${root}dist/src/` }] },
  test: {
    ...common,
    name: "built",
    include: ["test/**/*.test.ts"],
    exclude: [...skipped, ...MOCKING],
    server: { deps: { external: [/\/dist\/src\//] } },
  },
};
const source = { test: { ...common, name: "source", include: MOCKING, exclude: skipped } };

export default defineConfig({
  test: { root, projects: [built, source], maxWorkers: 2, sequence: { sequencer: LongestFirst } },
});
