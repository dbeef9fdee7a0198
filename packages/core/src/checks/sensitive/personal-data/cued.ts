import type { Span } from "../../../base/verdict.ts";
import { matchesOf, widened } from "../../../text/matches.ts";
import type { Match, PersonalKind } from "./kinds.ts";

/** Names and addresses have no form of their own, so they count only after a cue. */
interface CuedRule {
  kind: PersonalKind;
  cue: RegExp;
  /** Never crosses a line, and reads at most `LONGEST_CUED_VALUE` characters. */
  value: RegExp;
}

export const LONGEST_CUED_VALUE = 200;
const LONGEST_CUE = 20;

const NAME_WORD = "[A-ZÀ-ÖØ-ÞА-Я][a-zß-öø-žа-яA-Z'’-]{1,24}";
const LABEL_END = `["']?[:：][ \\u2029]{0,2}["']?`;
const JAPANESE = "\\u3005\\u30a1-\\u30fc\\u4e00-\\u9fff";

const CUED_RULES: readonly CuedRule[] = [
  {
    kind: "name",
    cue: new RegExp(
      `\\b(?:my (?:full )?name is |me llamo |je m'appelle |mein name ist |meu nome é |mi chiamo |(?:full|first|last|customer|patient|employee|cardholder)[ _]?name${LABEL_END}|surname${LABEL_END})`,
      "gi",
    ),
    value: new RegExp(`${NAME_WORD}(?: (?:[A-Z]\\. |van |von |de |da )?${NAME_WORD}){0,2}`, "y"),
  },
  {
    kind: "name",
    cue: new RegExp(`(?:氏名|お名前|姓名)${LABEL_END}|私の名前は`, "g"),
    value: new RegExp(`[${JAPANESE}]{1,10}(?:[ \\u3000][${JAPANESE}]{1,10})?`, "y"),
  },
  {
    kind: "address",
    cue: new RegExp(`\\b(?:I live at |my (?:home )?address is |address${LABEL_END}|ship to:? )`, "gi"),
    value: new RegExp(
      `\\d{1,6}[A-Za-z]?(?: ${NAME_WORD}){1,4}(?:,? (?:${NAME_WORD}|#?\\d{1,5}(?:-\\d{4})?)){0,4}`,
      "y",
    ),
  },
  {
    kind: "address",
    cue: new RegExp(`(?:住所|お届け先|地址)(?:${LABEL_END}|は)`, "g"),
    value: new RegExp(
      `(?:〒?\\d{3}-\\d{4}[ \\u3000]?)?[${JAPANESE}]{1,6}[都道府県省市区][${JAPANESE}ぁ-ん]{1,20}\\d[\\d${JAPANESE}-]{0,30}`,
      "y",
    ),
  },
];

/** The offsets at which a name or an address may begin. */
export function cuedStarts(text: string): number[] {
  return CUED_RULES.flatMap(({ cue }) => matchesOf(cue, text).map((match) => match.index + match[0].length));
}

/** `labels` are the words that could be part of a cue, where the caller knows them. */
export function findCued(text: string, labels?: readonly Span[]): Match[] {
  const found: Match[] = [];
  for (const area of labels ? widened(labels, LONGEST_CUE, LONGEST_CUE) : [{ start: 0, end: text.length }]) {
    const part = text.slice(area.start, area.end);
    for (const { kind, cue, value } of CUED_RULES) {
      for (const match of matchesOf(cue, part)) {
        const start = area.start + match.index + match[0].length;
        value.lastIndex = start;
        if (value.test(text)) found.push({ kind, start, end: value.lastIndex });
      }
    }
  }
  return found;
}
