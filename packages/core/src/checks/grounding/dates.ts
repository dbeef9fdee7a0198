import type { Span } from "../../base/verdict.ts";
import { type Fault, unsupported } from "./fault.ts";

interface Day {
  year?: number;
  month: number;
  day?: number;
}

export interface DateMention extends Span {
  text: string;
  /** 03/04/2025 has two. */
  readings: Day[];
}

const MONTHS = [
  "jan(?:uary|uar|vier|eiro)?|enero|gennaio",
  "feb(?:ruary|ruar|rero|braio)?|février|fevereiro",
  "mar(?:ch|s|zo|ço)?|märz",
  "apr(?:il|ile)?|avril|abril",
  "may|mai|mayo|maio|maggio",
  "jun(?:e|i|io|ho)?|juin|giugno",
  "jul(?:y|i|io|ho)?|juillet|luglio",
  "aug(?:ust)?|août|agosto",
  "sep(?:t|tember|tembre|tiembre)?|set(?:embro|tembre)",
  "oct(?:ober|obre|ubre)?|oktober|outubro|ottobre",
  "nov(?:ember|embre|iembre|embro)?",
  "dec(?:ember)?|dezemb(?:er|ro)|décembre|dici?embre",
];
const MONTH_TESTS = MONTHS.map((names) => new RegExp(`^(?:${names})$`, "i"));
const MONTH = `(?:${MONTHS.join("|")})(?![a-z])`;
const DAY = String.raw`\d{1,2}(?!\d|[:.]\d)`;
const ORDINAL = "(?:st|nd|rd|th)?";
const YEAR = String.raw`[12]\d{3}(?!\d)`;

export const DATE = new RegExp(
  [
    String.raw`(?<!\d)(?<y1>${YEAR})[-/.年](?<m1>\d{1,2})(?:[-/.月](?<d1>\d{1,2})日?|月)(?!\d)`,
    String.raw`(?<![\w-])(?<y7>(?:19|20)\d\d)[-/](?<m7>0[1-9]|1[0-2])(?![\w-])`,
    String.raw`(?<![\d./-])(?<m8>0[1-9]|1[0-2])/(?<y8>(?:19|20)\d\d)(?!\d)`,
    String.raw`(?<![\d.])(?<first>\d{1,2})[-/.](?<second>\d{1,2})[-/.](?<y2>${YEAR})`,
    String.raw`(?<![\w:])(?<d3>${DAY})${ORDINAL}\.? (?:of |de )?(?<m3>${MONTH})(?! ${DAY})(?:\.?,? (?:de )?(?<y3>${YEAR}))?`,
    String.raw`\b(?<m4>${MONTH})\.? (?:the )?(?<d4>${DAY})${ORDINAL}(?:,? (?<y4>${YEAR}))?`,
    String.raw`\b(?<m5>${MONTH}),? (?:of )?(?<y5>${YEAR})`,
    String.raw`(?<!\d)(?<m6>\d{1,2})月(?<d6>\d{1,2})日`,
  ].join("|"),
  "gi",
);

/** Clock times are hidden, not checked: time zones and durations turn one into another too easily. */
export const TIME =
  /(?<!\d)\d{1,2}(?::\d\d){1,2}(?:\.\d+)?(?: ?[ap]\.?m\b)?|\b\d{1,2} ?[ap]\.?m\b|\d{1,2}時(?:\d{1,2}分)?/gi;

/** Seconds, milliseconds, microseconds or nanoseconds, from 2001 to 2065. */
const TIMESTAMP = /(?<![\w.+-])([12]\d{9})(?:\d{3}){0,3}(?!\w)/g;
const ZONE_HOURS = [-12, 0, 14];

// A date this near to a known one may come from "tomorrow" or "for a week".
const RELATIVE_DAYS = 31;
const RELATIVE_WORDING =
  /\b(?:today|tomorrow|yesterday|next|last|days?|weeks?|nights?|months?|(?:mon|tues|wednes|thurs|fri|satur|sun)day)\b|明日|来週|日[後前間]/i;

function numberOf(digits: string | undefined): number | undefined {
  return digits === undefined ? undefined : Number(digits);
}

export function datesIn(text: string): DateMention[] {
  return Array.from(text.matchAll(DATE), ({ 0: found, index, groups = {} }) => {
    const part = (letter: string): string | undefined =>
      [1, 2, 3, 4, 5, 6, 7, 8].map((form) => groups[letter + form]).find(Boolean);
    const [year, name = ""] = [numberOf(part("y")), part("m")];
    const [first, second] = [Number(groups.first), Number(groups.second)];
    const month = Number(name) || MONTH_TESTS.findIndex((test) => test.test(name)) + 1;
    const readings = name
      ? [{ year, month, day: numberOf(part("d")) }]
      : [
          { year, month: first, day: second },
          { year, month: second, day: first },
        ];
    return { text: found, start: index, end: index + found.length, readings };
  });
}

/** The days that each Unix timestamp falls on, somewhere on Earth. */
function timestampDays(text: string): Day[] {
  return Array.from(text.matchAll(TIMESTAMP), ([, seconds]) => Number(seconds)).flatMap((seconds) =>
    ZONE_HOURS.map((hours) => {
      const date = new Date((seconds + hours * 3600) * 1000);
      return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
    }),
  );
}

/** The years that a text gives only as timestamps. */
export function timestampYears(text: string): number[] {
  return timestampDays(text).flatMap(({ year }) => year ?? []);
}

function keysOf({ year, month, day }: Day): string[] {
  return [`${year}-${month}-${day}`, `undefined-${month}-${day}`, `${year}-${month}-undefined`];
}

function isSeason(text: string): boolean {
  return /^\d{4}[-/]\d\d$/.test(text) && Number(text.slice(2, 4)) + 1 === Number(text.slice(5));
}

/** `known` is all that the answer may rest on; `context` is what a wrong date is corrected from. */
export function findWrongDates(answer: string, known: string, context: string, task: string): Fault[] {
  // "2011-12" may be a season that the context spells out.
  const claims = datesIn(answer).filter(({ text }) => !isSeason(text));
  if (claims.length === 0) return [];
  const days = [...datesIn(known).flatMap(({ readings }) => readings), ...timestampDays(known)];
  const keys = new Set(days.flatMap(keysOf));
  const months = new Set(days.map(({ month }) => month));
  const reach = RELATIVE_WORDING.test(`${task} ${answer}`) ? RELATIVE_DAYS : 0;
  function isKnown({ year, month, day }: Day): boolean {
    if (day === undefined)
      return keys.has(`${year}-${month}-undefined`) || (months.has(month) && keys.has(`undefined-${month}-undefined`));
    for (let offset = -reach; offset <= reach; offset++) {
      const near = new Date(Date.UTC(year ?? 2024, month - 1, day + offset));
      const rest = `${near.getUTCMonth() + 1}-${near.getUTCDate()}`;
      if (keys.has(`${year && near.getUTCFullYear()}-${rest}`) || yearless.has(rest)) return true;
    }
    return false;
  }
  const yearless = new Set(days.filter(({ year }) => year === undefined).map(({ month, day }) => `${month}-${day}`));
  const stated = datesIn(context);
  const byMonth = new Map(stated.map(({ text, readings }) => [readings[0]?.month, text]));
  return claims
    .filter(({ readings }) => !readings.some(isKnown))
    .map((claim) =>
      unsupported("date", claim, stated.length === 1 ? stated[0]?.text : byMonth.get(claim.readings[0]?.month)),
    );
}
