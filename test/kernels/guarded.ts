import fc from "fast-check";
import { expect } from "vitest";
import { Workspace } from "../../src/core/kernels/workspace.js";
import { loadKernelModules } from "../../src/pool/kernel-modules.js";

const GUARD = 0xa5;
/** How far a kernel may spill: the padding that every row has. */
const SPILL_AFTER = 64;
const SPILL_BEFORE = 4;
const GUARD_BYTES = 128;

const workspace = new Workspace(await loadKernelModules());
let allocations = [];

/** One lane width's kernels, on buffers that are surrounded by guard bytes. */
export function guardedKernels(laneBytes) {
  const Lanes = laneBytes === 2 ? Int16Array : Int32Array;
  const put = (array) => {
    const address = workspace.allocate(array.byteLength + 2 * GUARD_BYTES) + GUARD_BYTES;
    workspace.bytes.fill(GUARD, address - GUARD_BYTES, address + array.byteLength + GUARD_BYTES);
    workspace.bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), address);
    allocations.push([address, address + array.byteLength]);
    return address;
  };
  const read = (address, count, Type = Lanes) => [
    ...new Type(workspace.bytes.slice(address, address + count * Type.BYTES_PER_ELEMENT).buffer),
  ];
  return {
    workspace,
    kernels: workspace.kernels(laneBytes),
    put,
    read,
    row: (values) => put(Lanes.from(values)),
    blank: (count) => put(new Lanes(count).fill(0x5a5a)),
    wrap: (value) => Lanes.of(value)[0],
  };
}

/** Checks a property, and after each case that no guard byte has changed. */
export function checkGuarded(arbitraries, check, numRuns = 200) {
  const property = fc.property(...arbitraries, (...values) => {
    workspace.reset();
    allocations = [];
    check(...values);
    for (const [start, end] of allocations) {
      const guards = [
        ...workspace.bytes.subarray(start - GUARD_BYTES, start - SPILL_BEFORE),
        ...workspace.bytes.subarray(end + SPILL_AFTER, end + GUARD_BYTES),
      ];
      expect(new Set(guards)).toEqual(new Set([GUARD]));
    }
  });
  fc.assert(property, { numRuns });
}

/** Values up to `largest` either way, often at the extremes. */
export const valueUpTo = (largest) =>
  fc.oneof(fc.integer({ min: -largest, max: largest }), fc.constantFrom(-largest, largest, 0, 1, -1));
export const listOf = (element, minLength = 1, maxLength = 70) =>
  fc.array(element, { minLength, maxLength, size: "max" });
