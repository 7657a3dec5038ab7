// A burst of requests would make one turn of the event loop long. So each turn starts only a few, and probes go first.

import type { App } from "./context.js";

const REQUESTS_PER_TURN = 4;
/** A backlog is worked off in about this many turns, however long it is. */
const BACKLOG_TURNS = 32;

export function paceRequests(app: App): void {
  const waiting: (() => void)[] = [];
  let started = 0;
  const start = (request: () => void): void => {
    if (started++ === 0) setImmediate(startWaiting);
    request();
  };
  const startWaiting = (): void => {
    started = 0;
    for (const request of waiting.splice(0, REQUESTS_PER_TURN + waiting.length / BACKLOG_TURNS)) start(request);
  };
  app.addHook("onRequest", (request, _reply, done) => {
    if (request.routeOptions.config.isProbe) done();
    else if (started < REQUESTS_PER_TURN && waiting.length === 0) start(done);
    else waiting.push(done);
  });
}
