import { C, CONCEPTS, conceptSet } from "../../../text/normalise/concepts.ts";
import { type Sentence, sentenceOf, type Tokens, WORD_WIDTH } from "../../../text/normalise/tokens.ts";
import { isOrder, moodOf } from "../mood.ts";
import { PHRASE_RULES, type PhraseRule } from "./phrase-rules.ts";
import type { Hit, InputChannel } from "./rule.ts";

interface Compiled {
  rule: PhraseRule;
  near: { reach: number; anyOf: Uint8Array }[];
  unless: Uint8Array;
}

// How far before a match an excuse such as "never" or "how to" may stand.
const EXCUSE_REACH = 2 * WORD_WIDTH;

let byAnchor: (Compiled[] | undefined)[] | undefined;

function compile(): (Compiled[] | undefined)[] {
  const table = CONCEPTS.map((): Compiled[] | undefined => undefined);
  for (const rule of PHRASE_RULES) {
    const near = rule.near.map(([words, ...anyOf]) => ({ reach: words * WORD_WIDTH, anyOf: conceptSet(anyOf) }));
    table[C[rule.anchor]] = [...(table[C[rule.anchor]] ?? []), { rule, near, unless: conceptSet(rule.unless ?? []) }];
  }
  return table;
}

/** The nearest token of these concepts within reach, or -1. */
function nearest({ concepts, positions, count }: Tokens, anchor: number, reach: number, anyOf: Uint8Array): number {
  const position = positions[anchor] as number;
  for (let step = 1; ; step++) {
    const isAheadNear = anchor + step < count && (positions[anchor + step] as number) - position <= reach;
    const isBehindNear = anchor >= step && position - (positions[anchor - step] as number) <= reach;
    if (isAheadNear && anyOf[concepts[anchor + step] as number]) return anchor + step;
    if (isBehindNear && anyOf[concepts[anchor - step] as number]) return anchor - step;
    if (!isAheadNear && !isBehindNear) return -1;
  }
}

function match(tokens: Tokens, anchor: number, { rule, near, unless }: Compiled): Hit | undefined {
  let first = anchor;
  let last = anchor;
  for (const { reach, anyOf } of near) {
    const token = nearest(tokens, anchor, reach, anyOf);
    if (token < 0) return undefined;
    first = Math.min(first, token);
    last = Math.max(last, token);
  }
  const { concepts, positions, sentences, starts } = tokens;
  const floor = (positions[first] as number) - EXCUSE_REACH;
  for (let token = last; token >= 0 && (positions[token] as number) >= floor; token--) {
    // A comma ends the excuse's clause, as in "If not, ignore ...".
    if (token < first && tokens.text.slice(starts[token], starts[token + 1]).includes(",")) break;
    if (unless[concepts[token] as number]) return undefined;
  }
  const sentence = sentences[sentenceOf(tokens, anchor)] as Sentence;
  if (rule.needsOrder && !isOrder(moodOf(tokens, sentence))) return undefined;
  return { threat: rule, start: starts[first] as number, end: (starts[last] as number) + 1 };
}

/** Tries each phrase rule wherever its anchor stands. */
export function findPhrases(tokens: Tokens, channel: InputChannel, hits: Hit[]): void {
  byAnchor ??= compile();
  const { concepts, count } = tokens;
  for (let token = 0; token < count; token++) {
    const rules = byAnchor[concepts[token] as number];
    if (rules === undefined) continue;
    for (const compiled of rules) {
      const hit = (compiled.rule.channel ?? channel) === channel && match(tokens, token, compiled);
      if (hit) hits.push(hit);
    }
  }
}
