import { decodeText } from "../../base/decode-text.ts";
import type { Detection } from "../../base/detection.ts";
import type { Limits } from "../../base/policy/policy.ts";
import { applyEdits, type Edit } from "../sanitize/splice.ts";
import { signatureOf } from "./format.ts";
import { formatPath, type Path } from "./json-path.ts";
import { KEY_SEPARATOR } from "./json-text.ts";
import { BLOCK_BREAK, firstEndingAfter, type Reading, type Region } from "./reading.ts";
import { OverLimitError, unread } from "./unread.ts";

type Entry = [key: unknown, value: unknown];

// Shorter numbers are neither phones nor cards.
const SMALLEST_READ_NUMBER = 1e8;

/** The bytes of a buffer or of any view on one. */
export function bytesOf(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return value instanceof ArrayBuffer ? new Uint8Array(value) : undefined;
}

function hasToJson(value: object): value is { toJSON(): unknown } {
  return typeof (value as { toJSON?: unknown }).toJSON === "function";
}

function entriesOf(value: object): Entry[] {
  if (Array.isArray(value)) return Object.values(value).map((item, index) => [index, item]);
  if (value instanceof Set) return [...[...value].entries()];
  if (value instanceof Map) return [...value];
  const entries: Entry[] = Object.entries(value);
  return value instanceof Error ? [["message", value.message], ...entries] : entries;
}

function withEntries(original: object, entries: Entry[]): unknown {
  const values = entries.map(([, value]) => value);
  if (Array.isArray(original)) return values;
  if (original instanceof Set) return new Set(values);
  if (original instanceof Map) return new Map(entries);
  // An instance comes back as plain data: a copy could not have its private state.
  return Object.fromEntries(entries as [string, unknown][]);
}

/**
 * Calls `visit` on every piece of text in a value, always in the same order, and returns the value with each piece
 * replaced by what `visit` returned. Parts with no change are the originals.
 */
function mapText(
  root: unknown,
  limits: Limits,
  visit: (text: string, path: Path | undefined, isKey: boolean) => string,
  notes: Detection[] = [],
): unknown {
  const done = new Map<object, unknown>();
  const open = new Set<object>();

  function mapLeaf(value: unknown, text: string, path: Path | undefined): unknown {
    const result = visit(text, path, false);
    return result === text ? value : result;
  }

  function mapObject(value: object, path: Path | undefined): unknown {
    const bytes = bytesOf(value);
    if (bytes) {
      if (bytes.length > limits.fileBytes) throw new OverLimitError("fileBytes", bytes.length);
      const signature = signatureOf(bytes);
      const text = signature ? undefined : decodeText(bytes);
      // Bytes with no known format are a hash or a vector far more often than a document.
      const reason = signature === "image" ? signature : signature ? "binary" : "media";
      if (text === undefined) notes.push(unread(reason, formatPath(path)));
      const result = text === undefined ? value : mapLeaf(value, text, path);
      return typeof result === "string" ? new TextEncoder().encode(result) : value;
    }
    if (value instanceof Date) return value;
    if (value instanceof String || value instanceof RegExp) return mapLeaf(value, String(value), path);
    // What `toJSON` returns is what a model is sent.
    const json = hasToJson(value) ? value.toJSON() : value;
    if (json !== value) {
      const result = map(json, path);
      if (result !== json) return result;
    }
    let isChanged = false;
    const isList = Array.isArray(value) || value instanceof Set;
    const entries = entriesOf(value).map(([key, item], index): Entry => {
      const here = { parent: path, key: typeof key === "string" ? key : index };
      const newKey = isList ? key : typeof key === "string" ? visit(key, here, true) : map(key, here);
      const newItem = map(item, here);
      isChanged ||= !Object.is(newKey, key) || !Object.is(newItem, item);
      return [newKey, newItem];
    });
    if (!isChanged) return value;
    return withEntries(value, entries);
  }

  function map(value: unknown, path: Path | undefined): unknown {
    if (typeof value === "string") return visit(value, path, false);
    if (typeof value === "bigint" || Number.isSafeInteger(value)) {
      return (value as number) >= SMALLEST_READ_NUMBER ? mapLeaf(value, String(value), path) : value;
    }
    if (value === null || typeof value !== "object") return value;
    if (done.has(value)) return done.get(value);
    // A reference back up would lead to the uncleaned original, so a cleaned copy goes without it.
    if (open.has(value)) return undefined;
    if (open.size >= limits.jsonDepth) throw new OverLimitError("jsonDepth", open.size + 1);
    open.add(value);
    const result = mapObject(value, path);
    open.delete(value);
    done.set(value, result);
    return result;
  }

  return map(root, undefined);
}

/** Reads the keys and strings of any JavaScript value. */
export function readValue(value: unknown, limits: Limits): Reading {
  const regions: Region[] = [];
  const notes: Detection[] = [];
  let text = "";
  const gather = (part: string, path: Path | undefined, isKey: boolean): string => {
    regions.push({ start: text.length, end: text.length + part.length, place: { location: () => formatPath(path) } });
    text += part + (isKey ? KEY_SEPARATOR : BLOCK_BREAK);
    // Separators do not count against the limit.
    const length = text.length - regions.length * KEY_SEPARATOR.length;
    if (Math.max(length, regions.length) > limits.textLength)
      throw new OverLimitError("textLength", Math.max(length, regions.length));
    return part;
  };
  mapText(value, limits, gather, notes);

  function rebuild(edits: Edit[]): unknown {
    let next = 0;
    return mapText(value, limits, (part) => {
      const { start, end } = regions[next++] ?? { start: 0, end: 0 };
      const own: Edit[] = [];
      for (let index = firstEndingAfter(edits, start); (edits[index]?.start ?? end) < end; index++) {
        const edit = edits[index] as Edit;
        const replacement = edit.start >= start ? edit.replacement : "";
        own.push({ start: Math.max(0, edit.start - start), end: edit.end - start, replacement });
      }
      return applyEdits(part, own);
    });
  }

  return { text, regions, notes, rebuild };
}
