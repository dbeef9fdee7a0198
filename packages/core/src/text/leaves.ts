import { parseJson } from "../base/json.ts";

/** One string, number or boolean inside a JSON value. */
export interface Leaf {
  /** The nearest field name above it; empty for a bare value. */
  key: string;
  /** For example `$.items[2].body`. */
  path: string;
  text: string;
  /** The object or array that holds it. */
  parent?: object;
}

export interface Flattened {
  leaves: Leaf[];
  characters: number;
  /** Whether part of the value lay deeper than the limit, and was not read. */
  isTooDeep: boolean;
}

/** Arguments and results arrive as objects or as the JSON text of one. */
export function parseIfJson(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  return parseJson(value) ?? value;
}

/** Lists every leaf, in order. An object met twice is read once, so a cycle ends. */
export function flatten(root: unknown, depthLimit: number): Flattened {
  const result: Flattened = { leaves: [], characters: 0, isTooDeep: false };
  const seen = new Set<object>();
  const pending: { value: unknown; key: string; path: string; depth: number; parent?: object }[] = [
    { value: root, key: "", path: "$", depth: 0 },
  ];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { value, key, path, depth, parent } = next;
    if (value === null || value === undefined || typeof value === "function") continue;
    if (typeof value !== "object" || value instanceof URL || value instanceof Date) {
      const text = String(value);
      result.leaves.push({ key, path, text, parent });
      result.characters += text.length + 1;
    } else if (depth >= depthLimit) {
      result.isTooDeep = true;
    } else if (!seen.has(value) && !ArrayBuffer.isView(value)) {
      seen.add(value);
      const isList = Array.isArray(value) || value instanceof Set;
      const entries = isList ? [...value].entries() : value instanceof Map ? value : Object.entries(value);
      for (const [name, child] of [...entries].reverse()) {
        const step = isList ? `[${name}]` : `.${name}`;
        pending.push({
          value: child,
          key: isList ? key : String(name),
          path: path + step,
          depth: depth + 1,
          parent: value,
        });
      }
    }
  }
  return result;
}
