import type { Span } from "../../base/verdict.ts";
import { widened } from "../matches.ts";
import { C } from "./concepts.ts";
import { type Decoded, decodeByteLists, decodeCarriers, decodeMorse, decodeRuns } from "./encodings.ts";
import { reverse, rot13 } from "./lexicon.ts";
import { respelt, unescaped } from "./spelling.ts";
import { HAS_ESCAPES, HAS_ODD_SPELLING, sentencesWith, type Tokens } from "./tokens.ts";

/** Disguises that honest text wears too, so that wearing one is no evidence. */
export const ESCAPES = "escapes";
export const SPELLING = "odd spelling";
export const ADDRESS = "a URL";

const WORDY_ADDRESS = /(?:[a-z]{2}(?:[-_+]|%20)[a-z]{1,20}){3}|(?:%[0-9a-f]{2}){6}/i;

function addRewritten(
  tokens: Tokens,
  concept: number,
  disguise: string,
  rewrite: (text: string) => string,
  found: Decoded[],
): void {
  for (const { start, end } of sentencesWith(tokens, concept)) {
    found.push({ start, end, text: rewrite(tokens.text.slice(start, end)), disguise });
  }
}

/** Every part of a text that reads differently once decoded. The tokeniser's notes say which decoders need run. */
export function findDisguised(tokens: Tokens): Decoded[] {
  const { text } = tokens;
  const found: Decoded[] = [];
  const oddlySpelt: Span[] = [];
  for (const { start, end, flags } of tokens.sentences) {
    if (!(flags & (HAS_ESCAPES | HAS_ODD_SPELLING))) continue;
    const raw = text.slice(start, end);
    const plain = flags & HAS_ESCAPES ? unescaped(raw) : raw;
    const spelt = flags & HAS_ODD_SPELLING ? respelt(plain) : plain;
    if (flags & HAS_ODD_SPELLING) oddlySpelt.push({ start, end });
    if (spelt !== raw) found.push({ start, end, text: spelt, disguise: plain === raw ? SPELLING : ESCAPES });
  }
  for (const { start, end } of tokens.urls) {
    const address = text.slice(start, end);
    if (WORDY_ADDRESS.test(address))
      found.push({ start, end, text: unescaped(address.replace(/^\w+:\/\/|^www\./i, "")), disguise: ADDRESS });
  }
  addRewritten(tokens, C.rot13, "ROT13", rot13, found);
  addRewritten(tokens, C.reversed, "reversed text", reverse, found);
  decodeRuns(text, tokens.runs, found);
  if (tokens.hasSymbolRun) decodeMorse(text, found);
  for (const area of widened(oddlySpelt, 2, 0)) decodeByteLists(text, area, found);
  if (tokens.hasCarriers) decodeCarriers(text, found);
  return found;
}
