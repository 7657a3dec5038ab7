import { ExecutorCodec } from "../../src/coding/codec.js";
import { CODING_PLANNERS } from "../../src/coding/planners.js";
import { copyRows } from "../../src/core/image/raster.js";
import { Workspace } from "../../src/core/kernels/workspace.js";
import { keepOutput, keptBytesOf, Plan } from "../../src/core/work/plan.js";
import { loadKernelModules } from "../../src/pool/kernel-modules.js";
import { random } from "./pictures.js";

const modules = await loadKernelModules();

/**
 * Takes every liberty that a plan allows: it runs any ready task, feeds input only when none is, and keeps only a
 * task's patches of its pixels. All memory comes filled with what another request might have left.
 */
export function hostileCodec(seed) {
  const next = random(seed);
  const workspace = new Workspace(modules);
  const soil = (bytes) => bytes.fill(1 + Math.floor(next() * 255));
  const allocate = (length) => soil(new Uint8Array(length));
  const seen = { wasOutOfOrder: false };

  function runTask(task, pixels, shared) {
    workspace.reset();
    soil(workspace.bytes.subarray(workspace.allocate(0) - 128));
    const staging = allocate(task.patches ? pixels.length : 0);
    let released = null;
    const output = task.run(workspace, staging, () => {
      released = Buffer.concat(shared);
    });
    if (released?.equals(Buffer.concat(shared)) === false)
      throw new Error("A task wrote after it released the others.");
    for (const { offset, pitch, rowBytes, rows } of task.patches ?? [])
      copyRows({ data: staging, offset, pitch }, { data: pixels, offset, pitch }, rowBytes, rows);
    return output && keepOutput(output, allocate(keptBytesOf(output)));
  }

  async function run(order, needs) {
    const shared = [];
    const plan = Plan.of(order, CODING_PLANNERS, 5, (length) => shared[shared.push(allocate(length)) - 1]);
    const pixels = needs.pixels instanceof Uint8Array ? needs.pixels : allocate(needs.pixels ?? 0);
    const feed = (needs.feed ?? [])[Symbol.iterator]();
    const open = new Set(plan.tasks.keys());
    const outputs = [];
    for (let fed = 0; open.size > 0; ) {
      const isReady = (task) =>
        (plan.tasks[task].input ?? Infinity) <= fed && !plan.prerequisites[task].some((earlier) => open.has(earlier));
      const ready = [...open].filter(isReady);
      if (ready.length === 0) {
        fed = feed.next().value ?? Infinity;
        continue;
      }
      const task = next() < 0.7 ? ready.at(-1) : ready[Math.floor(next() * ready.length)];
      seen.wasOutOfOrder ||= task !== ready[0];
      outputs[task] = runTask(plan.tasks[task], pixels, shared);
      open.delete(task);
    }
    return { result: await plan.finish?.(outputs, allocate), pixels };
  }

  const lease = (length) => ({ bytes: allocate(length), release() {} });
  return { codec: new ExecutorCodec({ concurrency: 5, canReach: () => false, lease, run }, 2 ** 28), seen };
}
