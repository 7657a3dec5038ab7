/** Lets other work on the event loop go first. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    // Thousands of closed channels would make one of Node's garbage collections long.
    if ("setImmediate" in globalThis) return void globalThis.setImmediate(resolve);
    // Unlike a timer, a message comes back at once.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

const LONGEST_SLICE_MS = 5;
let sliceStart = 0;
let pausing: Promise<void> | undefined;

/** A long loop awaits this in each round. All such loops share one slice of time between two turns of the event loop. */
export function pace(): Promise<void> | undefined {
  if (performance.now() - sliceStart < LONGEST_SLICE_MS) return undefined;
  pausing ??= nextTurn().then(() => {
    [sliceStart, pausing] = [performance.now(), undefined];
  });
  return pausing;
}

const LONGEST_BURST_MS = 2;
let turnStart: number | undefined;

/** For the handlers of events that come in bursts: whether they have had their share of this turn of the event loop. */
export function isTurnSpent(): boolean {
  if (turnStart === undefined) {
    turnStart = performance.now();
    void nextTurn().then(() => {
      turnStart = undefined;
    });
  }
  return performance.now() - turnStart > LONGEST_BURST_MS;
}
