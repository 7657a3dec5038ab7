/** Does `count` things, `lanes` at a time. After a failure it starts no more, and waits for those that have begun. */
export async function inLanes(count: number, lanes: number, work: (index: number) => Promise<void>): Promise<void> {
  const failures: unknown[] = [];
  let next = 0;
  const workInTurn = async (): Promise<void> => {
    try {
      while (next < count && failures.length === 0) await work(next++);
    } catch (error) {
      failures.push(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(count, lanes) }, workInTurn));
  if (failures.length > 0) throw failures[0];
}
