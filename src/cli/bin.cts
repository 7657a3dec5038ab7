#!/usr/bin/env node
// CommonJS, because loading an ES module would start libuv's thread pool before its size is set.
// sharp works on those threads, and four large uploads would otherwise hold up every file read.

import os = require("node:os");
import codeCache = require("../pool/code-cache.cjs");

process.env.UV_THREADPOOL_SIZE ||= String(Math.min(256, 2 * os.availableParallelism() + 8));
codeCache.loadBundle("command");
