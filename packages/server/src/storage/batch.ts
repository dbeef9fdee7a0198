interface Waiter<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/**
 * Gathers the items that arrive while one statement runs into the next, so that a busy server makes few round trips
 * and an idle one never waits. `flush` returns one result per item, or nothing.
 */
export function batched<Item, Result = void>(
  flush: (items: Item[]) => Promise<Result[] | undefined>,
): (item: Item) => Promise<Result> {
  let waiting: Waiter<Item, Result>[] = [];
  let isRunning = false;

  async function run(): Promise<void> {
    const batch = waiting;
    waiting = [];
    try {
      const results = await flush(batch.map(({ item }) => item));
      for (const [index, { resolve }] of batch.entries()) resolve(results?.[index] as Result);
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
    isRunning = waiting.length > 0;
    if (isRunning) setImmediate(run);
  }

  return (item) =>
    new Promise((resolve, reject) => {
      waiting.push({ item, resolve, reject });
      if (!isRunning) setImmediate(run);
      isRunning = true;
    });
}
