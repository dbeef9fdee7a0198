import type { Cache } from "../base/check.ts";

interface Entry {
  namespace: string;
  key: string;
  value: unknown;
  weight: number;
}

// What an entry costs beyond its text, so that many tiny entries are bounded too.
const ENTRY_OVERHEAD = 256;

/**
 * The key is the content itself, not a digest: a collision would hand an attack the verdict of an honest text.
 * `capacity` is in characters; 0 turns the cache off.
 */
export function createCache(capacity: number): Cache {
  if (capacity === 0) return { get: () => undefined, set: () => {} };
  // A map per namespace, because joining it to the key would copy and hash the text again on every look-up.
  const namespaces = new Map<string, Map<string, Entry>>();
  const byAge = new Set<Entry>();
  let total = 0;

  function forget(entry: Entry): void {
    const entries = namespaces.get(entry.namespace);
    entries?.delete(entry.key);
    if (entries?.size === 0) namespaces.delete(entry.namespace);
    byAge.delete(entry);
    total -= entry.weight;
  }

  return {
    get<Value>(namespace: string, key: string): Value | undefined {
      const entry = namespaces.get(namespace)?.get(key);
      if (!entry) return undefined;
      byAge.delete(entry);
      byAge.add(entry);
      return entry.value as Value;
    },
    set(namespace, key, value, weight = key.length): void {
      const previous = namespaces.get(namespace)?.get(key);
      if (previous) forget(previous);
      const entry: Entry = { namespace, key, value, weight: namespace.length + key.length + weight + ENTRY_OVERHEAD };
      if (entry.weight > capacity) return;
      namespaces.set(namespace, (namespaces.get(namespace) ?? new Map<string, Entry>()).set(key, entry));
      byAge.add(entry);
      total += entry.weight;
      if (total <= capacity) return;
      for (const oldest of byAge) {
        forget(oldest);
        if (total <= capacity) break;
      }
    },
  };
}
