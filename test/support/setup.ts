import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.WAVEPOOL_SEED ?? 20261220) });
