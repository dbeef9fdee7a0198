import type { Fault } from "./fault.ts";
import { isFiller, sentencesOf, termsOf } from "./terms.ts";

const SUBJECT =
  /^\s*(?:The )?(\p{Lu}[\p{L}'’.-]{0,30}(?: (?:of |de |van |von )?\p{Lu}[\p{L}'’.-]{0,30}){1,5}) (?=\p{Ll})/u;
/** A sentence that opens so goes on about the subject of the one before. */
const CONTINUES =
  /^\s*(?:(?:In|On|After|During|As) [^,]{1,60}, )?(?:he|she|it|they|his|her|its|their|this|these|the \p{Ll})/iu;
const FEWEST_TERMS = 2;
// Each claim is compared with every sentence of the context.
const MOST_CLAIMS = 20;

/** What the answer says of a named subject, when the context says it of something else and not of that subject. */
export function findMisattributions(answer: string, context: string): Fault[] {
  const claims = sentencesOf(answer).filter(
    ({ text }) => SUBJECT.test(text) && !/\b(?:not|no|or|but|than)\b|n['’]t/.test(text),
  );
  if (claims.length === 0) return [];
  const withFigures = (text: string): Set<string> => new Set([...termsOf(text), ...(text.match(/\d+/g) ?? [])]);
  const passages = sentencesOf(context).map(({ text }) => ({
    text: text.trim(),
    terms: withFigures(text),
    continues: CONTINUES.test(text),
  }));
  return claims.slice(0, MOST_CLAIMS).flatMap(({ text, start, end }) => {
    const [opening = "", subject = ""] = SUBJECT.exec(text) ?? [];
    const name = termsOf(
      subject
        .split(" ")
        .filter((word) => !isFiller(word))
        .at(-1) ?? "",
    );
    const said = [...withFigures(text.slice(opening.length))];
    let isAbout = false;
    const own = new Set<string>();
    const others = passages.filter(({ terms, continues }) => {
      isAbout = [...name].some((term) => terms.has(term)) || (isAbout && continues);
      if (isAbout) for (const term of said) if (terms.has(term)) own.add(term);
      return !isAbout;
    });
    const stray = said.filter((term) => !own.has(term));
    const source = others.find(({ terms }) => stray.every((term) => terms.has(term)));
    if (!source || others.length === passages.length || stray.length < FEWEST_TERMS || stray.length < own.size)
      return [];
    const message = `The context says this of something other than ${subject}: ${source.text}`;
    return {
      rule: "grounding.attribution",
      score: 0.55,
      start,
      end,
      claim: text.trim(),
      contextValue: source.text,
      message,
      suggestion: `Check whether this is true of ${subject}.`,
    };
  });
}
