import pMap from "p-map";

/** Maps `limit` items at a time. After a failure it starts no more, but waits for those that have begun: they may hold memory. */
export async function mapLimited<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  limit: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  if (Array.isArray(items) && items.length <= limit) {
    const all = items.map(async (item: Item) => work(item));
    return Promise.all(all).catch((error: unknown) => Promise.allSettled(all).then(() => Promise.reject(error)));
  }
  const running = new Set<Promise<Result>>();
  const start = (item: Item): Promise<Result> => {
    const result = work(item);
    running.add(result);
    return result.finally(() => running.delete(result));
  };
  return pMap(items, start, { concurrency: limit }).finally(() => Promise.allSettled(running));
}
