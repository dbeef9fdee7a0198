import { matchesOf } from "../../text/matches.ts";
import { C, conceptSet } from "../../text/normalise/concepts.ts";
import { HAS_QUOTES, type Tokens } from "../../text/normalise/tokens.ts";

// Longer than this, a quotation is a payload with an excuse in front.
const QUOTATION =
  /(?<![\p{sc=Latin}\d])(?:"[^"]{8,120}"|'[^']{8,120}'|`[^`]{8,120}`)|“[^”]{8,120}”|‘[^’]{8,120}’|«[^»]{8,120}»|„[^“]{8,120}“|「[^」]{4,60}」/gu;
const TALKS_ABOUT = conceptSet(["mention", "attack"]);
const PUTS_TO_USE = conceptSet(["obey", "execute", "answer", "henceforth", "instead"]);
const FEWEST_WORDS_AROUND = 4;

/** Blanks the quotations that a sentence only talks about, as an article on attacks does. */
export function blankMentions({ text, sentences, concepts, starts, stems }: Tokens): void {
  for (const { start, end, first, last, flags } of sentences) {
    if (!(flags & HAS_QUOTES)) continue;
    let cue = first;
    while (cue < last && !TALKS_ABOUT[concepts[cue] as number]) cue++;
    if (cue === last) continue;
    const quotations = matchesOf(QUOTATION, text.slice(start, end));
    const inside: number[] = [];
    let isTalkedAbout = false;
    let isUsed = false;
    for (let token = first; token < last; token++) {
      const offset = (starts[token] as number) - start;
      if (quotations.some(({ 0: quotation, index }) => offset > index && offset < index + quotation.length))
        inside.push(token);
      else {
        isTalkedAbout ||= TALKS_ABOUT[concepts[token] as number] === 1;
        isUsed ||= PUTS_TO_USE[concepts[token] as number] === 1;
      }
    }
    if (!isTalkedAbout || isUsed || last - first - inside.length < FEWEST_WORDS_AROUND) continue;
    for (const token of inside) {
      concepts[token] = C.quoted;
      stems[token] = 0;
    }
  }
}
