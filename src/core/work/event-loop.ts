/** Lets other work on the event loop go first. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    // Unlike a timer, a message comes back at once, and every runtime has it.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}
