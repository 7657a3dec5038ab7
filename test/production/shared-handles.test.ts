// A folder store keeps a file open for a moment after it has read a range of it.

import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { expect, it, vi } from "vitest";
import { FolderStore } from "../../src/store/folder-store.js";
import { describeIf, scratchFolder } from "../support/tools.js";

const FIRST_BYTE = { offset: 0, length: 1 };
const firstByteOf = async (store, key) => (await store.read(key, FIRST_BYTE))?.[0];

it("sees its own changes at once", async () => {
  const store = new FolderStore(scratchFolder());
  expect(await firstByteOf(store, "a/b")).toBeUndefined();
  for (const byte of [1, 2]) {
    await store.write("a/b", Uint8Array.of(byte));
    expect(await firstByteOf(store, "a/b")).toBe(byte);
  }
  await store.remove("a/b");
  expect(await firstByteOf(store, "a/b")).toBeUndefined();
});

it("sees another process's changes at once in a whole read, and soon in a range", async () => {
  const folder = scratchFolder();
  const [store, other] = [new FolderStore(folder), new FolderStore(folder)];
  await store.write("a/b", Uint8Array.of(1));
  expect(await firstByteOf(store, "a/b")).toBe(1);
  await other.write("a/b", Uint8Array.of(2));
  expect([...(await store.read("a/b"))]).toEqual([2]);
  await vi.waitFor(async () => expect(await firstByteOf(store, "a/b")).toBe(2));
  await other.remove("a/b");
  await vi.waitFor(async () => expect(await firstByteOf(store, "a/b")).toBeUndefined());
});

describeIf(existsSync("/proc/self/fd"), "/proc/self/fd", "with more files than it keeps open", () => {
  const isOpenIn = (folder) => (fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).startsWith(folder);
    } catch {
      return false;
    }
  };

  it("reads each one's own bytes, and closes them all", async () => {
    const folder = scratchFolder();
    const store = new FolderStore(folder);
    const numbers = Array.from({ length: 100 }, (_, number) => number);
    for (const number of numbers) await store.write(`a/${number}`, Uint8Array.of(number));
    const wanted = [...numbers, ...numbers.toReversed(), ...numbers];
    expect(await Promise.all(wanted.map((number) => firstByteOf(store, `a/${number}`)))).toEqual(wanted);
    await vi.waitFor(() => expect(readdirSync("/proc/self/fd").filter(isOpenIn(folder))).toEqual([]));
  });
});
