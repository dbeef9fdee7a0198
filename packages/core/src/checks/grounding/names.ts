import { aliasesIn } from "./aliases.ts";
import { type Fault, unsupported } from "./fault.ts";
import { isJargon } from "./jargon.ts";
import { fold, isEnglish, isFiller, wordsIn } from "./terms.ts";
import { isUnit } from "./units.ts";

const CAPITALISED = String.raw`\p{Lu}[\p{L}\p{M}]{0,40}`;
const NAME = new RegExp(String.raw`(?<![\p{L}\d'’])${CAPITALISED}(?:[ -]${CAPITALISED}){0,8}`, "gu");
/** Capitals that name nothing: in a heading, a table's head, or the label that opens a line. */
const TITLES =
  /^[ \t]{0,8}#{1,6} .*|^.{0,200}\n(?=[ |:]{0,9}---)|^[^\n:.]{1,60}:|^[ \t\d.*•-]{0,12}\*\*[^\n*]{1,80}\*\*|\*\*[^\n*]{1,60}(?::\*\*|\*\*:)/gm;
const STARTS_SENTENCE = /(?:^|[.!?:\n|•—–]|\s-)[^\p{L},]*$/u;
/** After one of these, the word that opens a sentence is a name too: "Elmhurst College was…". */
const KIND_OF_PLACE =
  /^\S+ (?:County|College|University|Institute|School|City|Street|Avenue|River|Lake|Island|Park|Hospital|Hotel|Airport|Airlines|Bank|Records|Studios|Inc|Ltd|Corporation)\b/;
const AFTER_FIGURE = /(?:\d|degrees) ?[°º]? ?$/;
/** Capitalised words that any answer may use. */
const COMMON = new Set(
  `monday tuesday wednesday thursday friday saturday sunday january february march april may june july august september
  october november december am pm utc gmt id ids ok url api pdf csv json html iban usd eur gbp chf jpy cad aud inr ceo tv faq ai pin sms kb mb gb
  mr mrs ms dr prof st inc ltd note email internet wi fi wifi am na eta vat`.split(/\s+/),
);
// "Korea" and "Korean", "West" and "Western": one root, and an ending that makes a people or an adjective of a place.
const ENDING = /(?<=...)(?:(?<=th|st)ern|ians?|ans?|ese|ish|ium|ia|s|a|y|e|o|i|en|ey)$/;

function rootOf(word: string): string {
  return fold(word).replace(ENDING, "");
}

function vocabularyOf(known: string): Set<string> {
  const roots = new Set([...new Set(wordsIn(known))].flatMap((word) => [fold(word), rootOf(word)]));
  for (const word of aliasesIn(known)) roots.add(word);
  for (const [name] of known.matchAll(NAME)) roots.add(fold(name.replace(/[^\p{Lu}]/gu, "")));
  return roots;
}

/** Pairs of words that stand at most two words apart, as a first name and a surname do around a middle name. */
function neighboursIn(known: string): Set<string> {
  const roots = wordsIn(known).map(rootOf);
  return new Set(roots.flatMap((root, at) => roots.slice(at + 1, at + 4).map((next) => `${root} ${next}`)));
}

/** Names that neither the context nor the task has. */
export function findUnknownNames(answer: string, known: string): Fault[] {
  const prose = answer.replace(TITLES, (title) => `${" ".repeat(title.length - 1)}:`);
  const names = [...prose.matchAll(NAME)];
  if (names.length === 0) return [];
  const vocabulary = vocabularyOf(known);
  const capitals = new Set(known.replaceAll(".", "").match(/(?<!\p{L})\p{Lu}{2,9}(?!\p{L})/gu));
  const isKnown = (word: string): boolean =>
    isFiller(word) ||
    isJargon(word) ||
    COMMON.has(fold(word)) ||
    vocabulary.has(fold(word)) ||
    vocabulary.has(rootOf(word));
  // German gives every noun a capital, and a translation respells a place.
  const leastUnknown = isEnglish(answer) && isEnglish(known) ? 1 : 2;
  const isProse = !/[{}]|^\s*-? ?\w+: /m.test(known.slice(0, 4000));
  const neighbours = isProse ? neighboursIn(known) : new Set<string>();
  return names.flatMap(({ 0: text, index: start }) => {
    const words = text.split(/[ -]/);
    if (isUnit(text) && AFTER_FIGURE.test(prose.slice(Math.max(0, start - 12), start))) return [];
    // A code such as JFK may be written out.
    const initials = words.map((word, at) => (at === 0 && isFiller(word) ? "" : word[0])).join("");
    if (initials.length > 1 && capitals.has(initials)) return [];
    const opensSentence =
      STARTS_SENTENCE.test(prose.slice(Math.max(0, start - 16), start)) &&
      !/^\p{Lu}{3}/u.test(text) &&
      !KIND_OF_PLACE.test(text);
    const unknown = words.slice(opensSentence ? 1 : 0).filter((word) => !isKnown(word));
    // A name can also be made up of words that the context has, but never side by side.
    const isSpliced =
      leastUnknown === 1 &&
      words.length > 2 &&
      isProse &&
      words
        .slice(2)
        .some((word, at) => !neighbours.has(`${rootOf(words[at + 1] ?? "")} ${rootOf(word)}`) && !isFiller(word));
    return unknown.length >= leastUnknown || isSpliced
      ? unsupported("name", { text, start, end: start + text.length })
      : [];
  });
}
