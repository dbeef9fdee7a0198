import type { Leaf } from "../../../text/leaves.ts";
import { snakeCase } from "../../../text/names.ts";
import { type IdentifierKind, identifiersOf, spaced, squash, undisguise, withDecodings } from "./identifiers.ts";

/** One thing in a call's arguments whose origin can be traced. */
export interface Value {
  /** `name` is a short argument taken whole. */
  kind: IdentifierKind | "name";
  key: string;
  phrase: string;
  squashed: string;
  /** Whether it says where or on what the call acts, and is not just part of what the call carries. */
  isTarget: boolean;
  leaf: Leaf;
}

const CARRIED =
  /(?:^|_)(?:body|content|contents|text|message|msg|subject|title|description|note|notes|comment|summary|memo|reason|html|markdown|caption|thought|patch|diff|(?:new|old)_str(?:ing)?)$/;
const SETTING =
  /(?:^|_)(?:date|time|day|start|end|at|limit|count|page|format|type|mode|method|currency|language|encoding|timeout|amount|price|quantity)$/;
const PACKAGE =
  /\b(?:install|npx|uvx|(?:npm|pnpm|yarn|cargo|uv|bun) (?:add|i)) (?:-\S{1,24} ){0,4}([\w@][\w@/.-]{2,80})/g;
// A table or a variable inside a query or a command.
const CODE_NAME = /(?<= )[a-z]{2,32}(?:_[a-z]{2,32}){1,4}\b/gi;
const NO_VALUE = /^(?:true|false|null|none|yes|no|all|me|)$/;
// Longer than this, an argument is prose, which a model rewords.
const LONGEST_NAME = 120;

export function isCarried({ key }: Leaf): boolean {
  return CARRIED.test(snakeCase(key));
}

/** The traceable values of a call, each once, targets first. */
export function valuesOf(leaves: readonly Leaf[]): Value[] {
  const values = new Map<string, Value>();
  for (const leaf of leaves) {
    const field = snakeCase(leaf.key);
    if (SETTING.test(field) && !/[@/]/.test(leaf.text)) continue;
    const isTarget = !CARRIED.test(field);
    const text = undisguise(leaf.text);
    const found: Pick<Value, "kind" | "key">[] = identifiersOf(withDecodings(text));
    if (text.length <= LONGEST_NAME && (found.length === 0 || /\s[a-z]{2}/i.test(text)))
      found.push({ kind: "name", key: spaced(text).trim() });
    for (const [, name = ""] of isTarget ? text.matchAll(PACKAGE) : [])
      found.push({ kind: "name", key: spaced(name).trim() });
    for (const name of (isTarget && text.match(CODE_NAME)) || [])
      found.push({ kind: "name", key: spaced(name).trim() });
    for (const { kind, key } of found) {
      if (NO_VALUE.test(key) || values.get(key)?.isTarget) continue;
      values.set(key, { kind, key, phrase: spaced(key), squashed: squash(key), isTarget, leaf });
    }
  }
  return [...values.values()].sort((first, second) => Number(second.isTarget) - Number(first.isTarget));
}
