/** Calls `compute` once for each key, and gives every later caller the same result. */
export function once<Key = void, Result = unknown>(
  compute: (key: Key) => Result,
): (key: Key) => Result {
  const results = new Map<Key, Result>();
  return (key) => remembered(results, key, () => compute(key));
}

/** The value of `map` under `key`, made first if there is none. */
export function remembered<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as Value;
}
