// What Piscina loads: the bundle of workers/main.ts.

import codeCache = require("./code-cache.cjs");

export = codeCache.loadBundle("worker");
