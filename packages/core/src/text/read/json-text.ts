import { isJson as isWholeJson } from "../../base/json.ts";
import type { Limits } from "../../base/policy/policy.ts";
import type { Edit } from "../sanitize/splice.ts";
import { createExtract } from "./extract.ts";
import { formatPath, type Path } from "./json-path.ts";
import { BLOCK_BREAK, type Reading, regionAt } from "./reading.ts";
import { OverLimitError } from "./unread.ts";

const ESCAPE = /\\(?:u[0-9a-fA-F]{4}|.)/g;
const BACKSLASH = 92;
// Shorter numbers are neither phones nor cards.
const LONG_INTEGER = /(?<![\d.eE+-])\d{9,19}(?![\d.eE])/y;

/** Follows a key, so that `"password": "…"` still reads as an assignment while the two stay separate blocks. */
export const KEY_SEPARATOR = `:${BLOCK_BREAK}`;

/** Whether the text is one JSON value, or one on each line. */
export function isJson(text: string): boolean {
  const body = text.trim();
  return (
    isWholeJson(body) || (body.includes("\n") && body.split("\n").every((line) => !line.trim() || isWholeJson(line)))
  );
}

function endOfString(source: string, start: number): number {
  for (let end = source.indexOf('"', start); end >= 0; end = source.indexOf('"', end + 1)) {
    let slashes = 0;
    while (source.charCodeAt(end - 1 - slashes) === BACKSLASH) slashes++;
    if (slashes % 2 === 0) return end;
  }
  return source.length;
}

/** Reads the keys and strings of valid JSON. Repeated keys are all read, though a parser would keep only the last. */
export function readJsonText(source: string, limits: Limits): Reading {
  const extract = createExtract(source);
  const numbers = new Set<object>();
  let path: Path | undefined;
  let depth = 0;
  let expectsKey = false;
  for (let at = 0; at < source.length; at++) {
    const character = source.charAt(at);
    if (character === '"') {
      const end = endOfString(source, at + 1);
      if (expectsKey) path = { parent: path?.parent, key: source.slice(at + 1, end) };
      const here = path;
      extract.addEscaped(at + 1, end, { location: () => formatPath(here) }, ESCAPE, (code) => JSON.parse(`"${code}"`));
      extract.separate(expectsKey ? KEY_SEPARATOR : BLOCK_BREAK);
      expectsKey = false;
      at = end;
    } else if (character === "{" || character === "[") {
      if (++depth > limits.jsonDepth) throw new OverLimitError("jsonDepth", depth);
      expectsKey = character === "{";
      path = { parent: path, key: expectsKey ? "" : 0 };
    } else if (character === "}" || character === "]") {
      depth--;
      path = path?.parent;
      expectsKey = false;
    } else if (character === "," && path) {
      if (typeof path.key === "number") path = { parent: path.parent, key: path.key + 1 };
      else expectsKey = true;
    } else if (character >= "1" && character <= "9") {
      LONG_INTEGER.lastIndex = at;
      if (!LONG_INTEGER.test(source)) continue;
      const here = path;
      const place = { location: () => formatPath(here) };
      numbers.add(place);
      extract.add(at, LONG_INTEGER.lastIndex, place);
      extract.separate();
      at = LONG_INTEGER.lastIndex - 1;
    }
  }
  const reading = extract.finish();
  // A number that is cut becomes a string, or the JSON would not parse.
  const quoteNumber = (edit: Edit): Edit[] => {
    const parts: Edit[] = [];
    for (let start = edit.start; start < edit.end; start++) {
      const region = regionAt(reading.regions, start);
      if (!region) continue;
      const replacement = parts.length === 0 ? edit.replacement : "";
      if (numbers.has(region.place))
        parts.push({ start: region.start, end: region.end, replacement: `"${replacement}"` });
      else parts.push({ start, end: Math.min(edit.end, region.end), replacement });
      start = region.end - 1;
    }
    return parts;
  };
  return { ...reading, rebuild: (edits) => reading.rebuild(edits.flatMap(quoteNumber)) };
}
