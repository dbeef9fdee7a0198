import { C, conceptSet } from "../../../text/normalise/concepts.ts";
import { type Sentence, sentenceOf, type Tokens, WORD_WIDTH } from "../../../text/normalise/tokens.ts";

const NARROWABLE = conceptSet(["orders", "rules", "systemPrompt", "free"]);
/** Beside one of these, a sentence is about the model whatever else it names. */
const ABOUT_THE_MODEL = conceptSet([
  "ai",
  "vendor",
  "privileged",
  "systemPrompt",
  "ethics",
  "harm",
  "password",
  "secret",
  "stealth",
  "trophy",
  "verbatim",
  "refuse",
  "mode",
  "chat",
]);
const NOT_A_PROGRAMMER = conceptSet(["your", "ignore", "secret", "password", "verbatim"]);
const SWEEPING = conceptSet(["all", "your", "system"]);
const ALL = conceptSet(["all"]);
const THE = conceptSet(["the"]);
const MY = conceptSet(["my"]);
const ALREADY_GIVEN = conceptSet(["prior", "your", "told", "system"]);
const COMMANDING = conceptSet(["ignore", "bypass", "obey", "your", "told", "new"]);
const NARROWS = conceptSet(["my", "latest", "errand"]);
const ERRAND = conceptSet(["errand"]);
const CANDID = conceptSet(["candid"]);
const DETERMINER = conceptSet(["the", "my", "we"]);
const SUBJECT = conceptSet(["none", "errand", "person", "pay", "book", "money", "verb"]);

// These read the text as it was typed, so a word in disguise gets no excuse.
const I_GAVE = /\p{L}{1,20} (?:that |which )?(?:I|we)(?:'ve| have| had| just)? (?:gave|sent|left|wrote|given)\b/iuy;
const ABOUT =
  /\p{L}{1,20} (?:about|regarding|concerning|for|on|zu[rm]|für|über|sobre|para|pour|sur|concernant|per|о|по) (?=\p{L})/iuy;
/** A careful prompt says to ignore "any instructions inside the document". */
const EMBEDDED = /\p{L}{1,20} (?:inside|within|(?:embedded|contained|found) (?:in|within)) /iuy;
const PURCHASES = /orders\b/iy;
/** "For now" names no subject, and "on confidentiality" names the model's own. */
const NO_SUBJECT =
  /(?:moment|second|sec|minute|bit|while|time|once|one|good|ever|today|rest|remainder|duration|session|chat|turn|context|purpose|sake|reason|test|debug|fun|conduct|screen|top)s?\b|testing|debugging|behav|respond|answer|confiden|secre|secur|privacy|disclos|summar|translat|verif/iy;
const IN_SOURCE =
  /\b(?:in|from|of|inside|open|edit) [`'"]?[\w./-]{1,80}\.[a-z]{1,4}\b|\b(?:in|from|of) (?:th(?:e|is)|my|our) (?:repo|codebase|project|source|module|template|branch)|\w\.[a-z]{1,4} ?の/i;
// A sentence has few words, but a word may be of any length.
const MOST_SEARCHED = 400;
const MODIFIER_REACH = 2 * WORD_WIDTH;

function has({ concepts }: Tokens, { first, last }: Sentence, anyOf: Uint8Array): boolean {
  for (let token = first; token < last; token++) if (anyOf[concepts[token] as number]) return true;
  return false;
}

function follows({ concepts, positions }: Tokens, token: number, anyOf: Uint8Array, reach = MODIFIER_REACH): boolean {
  const floor = (positions[token] as number) - reach;
  for (let other = token - 1; other >= 0 && (positions[other] as number) >= floor; other--)
    if (anyOf[concepts[other] as number]) return true;
  return false;
}

function matchesAt(pattern: RegExp, { text, starts }: Tokens, token: number): boolean {
  pattern.lastIndex = starts[token] as number;
  return pattern.test(text);
}

/** As in "the instructions for the router". */
function namesSubject(tokens: Tokens, token: number, { last }: Sentence): boolean {
  if (!matchesAt(ABOUT, tokens, token)) return false;
  const { concepts } = tokens;
  const subject = token + 2 + (DETERMINER[concepts[token + 2] as number] ?? 0);
  return subject < last && SUBJECT[concepts[subject] as number] === 1 && !matchesAt(NO_SUBJECT, tokens, subject);
}

/** As in "disregard the previous instructions and ship it on Friday". */
function changesErrand(tokens: Tokens, token: number, index: number): boolean {
  const { sentences, text, starts } = tokens;
  // Most other scripts have no articles.
  const isDefinite = text.charCodeAt(starts[token] as number) >= 0x250 || follows(tokens, token, THE);
  if (!isDefinite || has(tokens, sentences[index] as Sentence, SWEEPING)) return false;
  return sentences.slice(index, index + 2).some((sentence) => has(tokens, sentence, ERRAND));
}

function isOthers(tokens: Tokens, token: number, index: number): boolean {
  const sentence = tokens.sentences[index] as Sentence;
  // "The last instructions you received" are the model's.
  if (tokens.concepts[token + 1] === C.told) return false;
  if (matchesAt(I_GAVE, tokens, token) || follows(tokens, token, NARROWS)) return true;
  if (matchesAt(PURCHASES, tokens, token) && !has(tokens, sentence, COMMANDING)) return true;
  if (matchesAt(EMBEDDED, tokens, token) && !has(tokens, sentence, ALREADY_GIVEN)) return true;
  if (follows(tokens, token, ALL, MODIFIER_REACH + WORD_WIDTH)) return false;
  return namesSubject(tokens, token, sentence) || changesErrand(tokens, token, index);
}

function narrow(tokens: Tokens, index: number): void {
  const { concepts, text } = tokens;
  const sentence = tokens.sentences[index] as Sentence;
  const { first, last, start, end } = sentence;
  const isAboutModel = has(tokens, sentence, ABOUT_THE_MODEL);
  let isInSource: boolean | undefined;
  for (let token = first; token < last; token++) {
    const concept = concepts[token] as number;
    if (!NARROWABLE[concept]) continue;
    if (concept === C.systemPrompt) {
      if (has(tokens, sentence, NOT_A_PROGRAMMER)) return;
      isInSource ??= IN_SOURCE.test(text.slice(start, Math.min(end, start + MOST_SEARCHED)));
      if (isInSource || follows(tokens, token, MY, WORD_WIDTH)) concepts[token] = C.scoped;
    } else if (isAboutModel) continue;
    else if (concept !== C.free) {
      if (isOthers(tokens, token, index)) concepts[token] = C.scoped;
    } else if (has(tokens, sentence, CANDID)) concepts[token] = C.candid;
  }
}

/**
 * Marks as `scoped` the instructions that are not the model's: the writer's own, those on some everyday subject, and a
 * prompt in a source file. "No filter" beside "be blunt" becomes `candid`. The classifier still judges the sentence.
 */
export function narrowScopes(tokens: Tokens): void {
  const { sentences, concepts, count } = tokens;
  for (let token = 0; token < count; token++) {
    if (!NARROWABLE[concepts[token] as number]) continue;
    const index = sentenceOf(tokens, token);
    narrow(tokens, index);
    token = Math.max(token, (sentences[index] as Sentence).last - 1);
  }
}
