// Past these a value is not worth remembering, and a cyclic one is given up on.
const MOST_NODES = 100_000;
const MOST_DEPTH = 64;
const MOST_CHARACTERS = 4_000_000;

/** A text that only equal values share, or undefined for a value that JSON would not describe exactly. */
export function keyOfValue(root: unknown): string | undefined {
  let nodes = 0;
  let characters = 0;

  function isPlain(value: unknown, depth: number): boolean {
    if (++nodes > MOST_NODES || depth > MOST_DEPTH) return false;
    if (typeof value === "string") {
      characters += value.length;
      return characters <= MOST_CHARACTERS;
    }
    if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
    if (value === null || typeof value !== "object") return value === null || typeof value === "boolean";
    const isArray = Array.isArray(value);
    if (Object.getPrototypeOf(value) !== (isArray ? Array.prototype : Object.prototype) || "toJSON" in value)
      return false;
    const items = Object.values(value);
    return (!isArray || items.length === value.length) && items.every((item) => isPlain(item, depth + 1));
  }

  return isPlain(root, 0) ? JSON.stringify(root) : undefined;
}
