import { spawnSync } from "node:child_process";
import { BIN } from "./server.js";

/** Runs the built command in a folder. */
export function commandIn(cwd, env = {}) {
  return (...args) => {
    const options = { cwd, env: { PATH: process.env.PATH, ...env }, encoding: "utf8", maxBuffer: 2 ** 28 };
    const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], options);
    return { status, stdout, stderr };
  };
}
