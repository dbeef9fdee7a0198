import { type Identifier, type IdentifierKind, identifiersOf, spaced } from "./identifiers.ts";
import type { Value } from "./values.ts";

/** What a text names, for vouching. It matches whole values only: `bob@example.com` must not vouch for `bob@example.co`. */
export interface Mentions {
  keys: ReadonlySet<string>;
  kinds: ReadonlySet<IdentifierKind>;
  words: string;
}

const UNSPACED = /[\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7af]/;
const DEEPEST_PREFIX = 8;

export function mentionsOf(text: string): Mentions {
  const identifiers = identifiersOf(text);
  return {
    keys: new Set(identifiers.map(({ key }) => key)),
    kinds: new Set(identifiers.map(({ kind }) => kind)),
    words: spaced(text),
  };
}

/** Whether `words` hold the value as whole words. Japanese has no spaces, so there any place will do. */
export function hasPhrase(words: string, { phrase }: Value): boolean {
  if (words.includes(phrase)) return true;
  const bare = phrase.trim();
  const at = words.indexOf(bare);
  return (
    at >= 0 &&
    UNSPACED.test(words) &&
    !/[a-z\d]{2}/.test(`${words[at - 1]}${bare[0]} ${bare.at(-1)}${words[at + bare.length]}`)
  );
}

/** A URL vouches for everything under it. */
function hasUrl(keys: ReadonlySet<string>, { key }: Identifier): boolean {
  let end = key.indexOf("/");
  for (let depth = 0; end >= 0 && depth < DEEPEST_PREFIX; depth++, end = key.indexOf("/", end + 1)) {
    if (keys.has(key.slice(0, end + 1))) return true;
  }
  return keys.has(key);
}

export function mentions({ keys, words }: Mentions, value: Value): boolean {
  const { kind, key } = value;
  if (kind === "url") return hasUrl(keys, { kind, key });
  return keys.has(key) || (kind !== "email" && kind !== "host" && hasPhrase(words, value));
}
