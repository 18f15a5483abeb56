import type { Task } from "../support/events.js";

const PARALLEL_READS = 4;

/** Runs `work` for each item, a few at a time. */
export async function inParallel<T>(
  items: readonly T[],
  { signal }: Task,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  const queue = items.values();
  const worker = async (): Promise<void> => {
    for (const item of queue) {
      signal?.throwIfAborted();
      await work(item);
    }
  };
  await Promise.all(Array.from({ length: PARALLEL_READS }, worker));
}
