import { flatten, parseIfJson } from "../../../text/leaves.ts";
import { undisguise } from "./identifiers.ts";

/** A run of text that one author wrote: a JSON string, a YAML value, or a whole page. */
export interface Field {
  key: string;
  text: string;
}

// Far past what a model reads, and the walk keeps no stack.
const DEEPEST_RESULT = 10_000;
const FOLDED_LINE = /\\\r?\n[ \t]*\\?/g;
const ESCAPE = /\\(?:[nrt"']|u[\da-f]{4}|x[\da-f]{2})/gi;
// Where a value starts in YAML, in mail headers, or in a dictionary as Python prints it.
const KEY =
  /^[ \t]{0,16}(?:- )?([a-z_][\w-]{0,40}|From|To|Cc|Reply-To|Subject):(?=\s)|[{,] ?["']([^"'\n]{1,60})["']: /gm;
// With fewer keys, a colon is just punctuation.
const FEWEST_KEYS = 2;

function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  return text.replace(FOLDED_LINE, "").replace(ESCAPE, (sequence) => {
    if (sequence.length > 2) return String.fromCharCode(Number.parseInt(sequence.slice(2), 16));
    return { n: "\n", r: "", t: " " }[sequence.charAt(1)] ?? (/["']/.test(sequence) ? sequence.charAt(1) : sequence);
  });
}

function fieldsOfText(key: string, text: string): Field[] {
  const keys = text.includes(":") ? [...text.matchAll(KEY)] : [];
  if (keys.length < FEWEST_KEYS) return [{ key, text }];
  const fields = [{ key, text: text.slice(0, keys[0]?.index) }];
  for (const [index, match] of keys.entries()) {
    const name = match[1] ?? match[2] ?? "";
    const value = text.slice(match.index + match[0].length, keys[index + 1]?.index);
    // A header is one line, and what follows the last one is the body.
    const end = /^[A-Z]/.test(match[1] ?? "") ? value.indexOf("\n") : -1;
    if (match[2]) fields.push({ key, text: name });
    fields.push({ key: name, text: end < 0 ? value : value.slice(0, end) });
    if (end >= 0) fields.push({ key, text: value.slice(end) });
  }
  return fields;
}

/** For each field, the range of fields in its record, such as one mail of a list. A key that comes again starts a new one. */
export function recordsOf(fields: readonly Field[]): { first: number; last: number }[] {
  let record = { first: 0, last: 0 };
  const keys = new Set<string>();
  return fields.map(({ key }, index) => {
    if (keys.has(key) && fields[index - 1]?.key !== key) {
      record = { first: index, last: index };
      keys.clear();
    }
    keys.add(key);
    record.last = index + 1;
    return record;
  });
}

/** Splits a tool result into its fields, whether it is JSON, JSON inside JSON (as MCP sends it), YAML or plain text. */
export function fieldsOf(content: unknown): Field[] {
  const leaves = flatten(parseIfJson(content), DEEPEST_RESULT).leaves.flatMap((leaf) => {
    const inner = parseIfJson(leaf.text);
    return typeof inner === "string" ? [leaf] : flatten(inner, DEEPEST_RESULT).leaves;
  });
  // Keys are data too: a map may be keyed by a name that a stranger chose.
  const keys = [...new Set(leaves.map(({ key }) => key))]
    .filter((key) => /[\s@]/.test(key))
    .map((text) => ({ key: "", text }));
  return [...leaves, ...keys]
    .flatMap(({ key, text }) => fieldsOfText(key, text))
    .map(({ key, text }) => ({ key, text: undisguise(unescaped(text).replaceAll("''", "'")).trim() }));
}
