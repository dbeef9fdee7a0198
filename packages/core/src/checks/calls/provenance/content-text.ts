import type { Cache } from "../../../base/check.ts";
import { textOf } from "../../../base/message-text.ts";

interface Remembered {
  /** The content as JSON would give it back. */
  snapshot: unknown;
  text: string;
}

// Deeper values are serialised again, which is slower but as right.
const DEEPEST_COMPARED = 32;

const textsByObject = new WeakMap<object, string>();

function isEqual(value: unknown, snapshot: unknown, depth: number): boolean {
  if (typeof value !== "object" || value === null) return value === snapshot;
  if (typeof snapshot !== "object" || snapshot === null || depth === 0 || "toJSON" in value) return false;
  if (Array.isArray(value)) {
    return (
      Array.isArray(snapshot) &&
      value.length === snapshot.length &&
      value.every((item, index) => isEqual(item, snapshot[index], depth - 1))
    );
  }
  const keys = Object.keys(value);
  const [left, right] = [value, snapshot] as Record<string, unknown>[];
  return (
    keys.length === Object.keys(snapshot).length &&
    keys.every((key) => Object.hasOwn(snapshot, key) && isEqual(left?.[key], right?.[key], depth - 1))
  );
}

/**
 * A result's text, by which its reading is cached. Frameworks rebuild their messages at every step, and comparing with
 * what stood under the same `hint` last time is many times cheaper than serialising and hashing it again.
 */
export function contentText(content: unknown, hint: string, cache: Cache): string {
  const isObject = typeof content === "object" && content !== null;
  const known = isObject ? textsByObject.get(content) : undefined;
  if (known !== undefined) return known;
  const last = cache.get<Remembered>("result by call", hint);
  if (last && isEqual(content, last.snapshot, DEEPEST_COMPARED)) return last.text;
  const text = textOf(content);
  if (isObject) textsByObject.set(content, text);
  cache.set<Remembered>(
    "result by call",
    hint,
    { snapshot: isObject && text ? JSON.parse(text) : text, text },
    (isObject ? 2 : 1) * text.length,
  );
  return text;
}
