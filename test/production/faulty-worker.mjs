// The real worker, except that in the middle of a task it dies on pictures of one width and hangs on those of another.

import { Board } from "../../dist/src/pool/board.js";
import takeTurns from "../../dist/workers/main.js";

const { claim } = Board.prototype;
let width;

// Only the worker that takes the second task fails, so the other is left waiting for it.
Board.prototype.claim = function claimOrFail(task) {
  const isClaimed = claim.call(this, task);
  if (isClaimed && task === 1 && width === 1001) process.exit(1);
  while (isClaimed && task === 1 && width === 1002) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  return isClaimed;
};

export default function watchTurns(message) {
  width = message.turns[0].order?.parts?.[0].geometry.width;
  return takeTurns(message);
}
