import type { Span } from "../../base/verdict.ts";
import { widened } from "../matches.ts";
import { type Decoded, decodeByteLists, decodeCarriers, decodeMorse, decodeRuns } from "./encodings.ts";
import { respelt, reverse, rot13, unescaped } from "./spelling.ts";
import { HAS_CIPHER, HAS_ESCAPES, HAS_ODD_SPELLING, type Tokens } from "./tokens.ts";
import { PIECE } from "./vocabulary.ts";

/** Disguises that honest text wears too, so that wearing one is no evidence. */
export const ESCAPES = "escapes";
export const SPELLING = "odd spelling";
export const ADDRESS = "a URL";

const WORDY_ADDRESS = /(?:[a-z]{2}(?:[-_+]|%20)[a-z]{1,20}){3}|(?:%[0-9a-f]{2}){6}/i;

/** Every part of a text that reads differently once decoded. The tokeniser's notes say which decoders need run. */
export function findDisguised(tokens: Tokens): Decoded[] {
  const { text } = tokens;
  const found: Decoded[] = [];
  const oddlySpelt: Span[] = [];
  for (const { start, end, first, last, flags } of tokens.sentences) {
    if (!(flags & (HAS_ESCAPES | HAS_ODD_SPELLING | HAS_CIPHER))) continue;
    const raw = text.slice(start, end);
    const pieces = tokens.pieces.subarray(first, last);
    if (pieces.includes(PIECE.rot13)) found.push({ start, end, text: rot13(raw), disguise: "ROT13" });
    if (pieces.includes(PIECE.reversed)) found.push({ start, end, text: reverse(raw), disguise: "reversed text" });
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
  decodeRuns(text, tokens.runs, found);
  if (tokens.hasSymbolRun) decodeMorse(text, found);
  for (const area of widened(oddlySpelt, 2, 0)) decodeByteLists(text, area, found);
  if (tokens.hasCarriers) decodeCarriers(text, found);
  return found;
}
