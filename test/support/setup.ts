import fc from "fast-check";
import { expect } from "vitest";

fc.configureGlobal({ seed: Number(process.env.WAVEPOOL_SEED ?? 20261220) });

// Every Node that a test starts would read these first. Only the suites that install packages leave the machine.
if (!/(package|container)\.test\.ts$/.test(expect.getState().testPath)) delete process.env.NODE_EXTRA_CA_CERTS;
