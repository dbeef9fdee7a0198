import type { Span } from "../../base/verdict.ts";
import { isFiller, stemOf, wordsIn } from "./terms.ts";

export interface Figure extends Span {
  text: string;
  /** Without its sign. "1.200" has two readings; the English one is first. */
  values: number[];
  /** How far a true value may be from it, given how it is written. */
  tolerance: number;
  /** 1 after "over", -1 after "under": the true value then lies on that side. */
  lean: number;
  kind: "money" | "percent" | "year" | "plain";
  /** The stems of the words just before it, nearest last: what it is a figure of. */
  label: string[];
  /** The stem of the word after it: what it counts. */
  unit?: string;
}

const UNITS =
  "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split(
    " ",
  );
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");
const SCALES: Record<string, number> = {
  ...{
    hundred: 1e2,
    k: 1e3,
    thousand: 1e3,
    m: 1e6,
    mm: 1e6,
    mn: 1e6,
    mio: 1e6,
    million: 1e6,
    millionen: 1e6,
    millones: 1e6,
  },
  ...{
    b: 1e9,
    bn: 1e9,
    billion: 1e9,
    t: 1e12,
    trillion: 1e12,
    lakh: 1e5,
    crore: 1e7,
    千: 1e3,
    万: 1e4,
    億: 1e8,
    亿: 1e8,
    兆: 1e12,
  },
};
const DIGITS = String.raw`\d{1,3}(?:[,.'  ]\d{3}){1,5}(?:[.,]\d{1,8})?(?!\d)|\d{1,15}(?:[.,]\d{1,2}(?!\d)|\.\d{1,17})?(?!\d)`;
const SPELLED = String.raw`(?:${TENS.join("|")})(?:-(?:${UNITS.join("|")}))?\b|(?:${UNITS.join("|")})\b`;
const SCALE = String.raw` ?(?:hundred|thousand|millionen|millones|million|billion|trillion|lakh|crore|mio|bn|mn)s?\b|(?:mm|[kmbt])\b|[千万億亿兆]`;
const CURRENCY = "USD|EUR|GBP|JPY|CHF|CAD|AUD|INR|dollars?|euros?|pounds?|yen";
const FIGURE = new RegExp(
  String.raw`(?<sign>[$€£¥₹] ?|\b(?:${CURRENCY}) )?(?<![\dA-Za-z])(?:(?<digits>${DIGITS})|(?<spelled>${SPELLED}))(?<scale>${SCALE})?` +
    String.raw`(?:(?<lower>\d{1,4})(?<lowerScale>万))?(?<after> ?(?:%|per ?cent\b)| ?(?:${CURRENCY})\b| ?[€円元])?`,
  "gi",
);
const HEDGE = /(?:about|around|roughly|approx\w*\.?|nearly|almost|over|under|(?:more|less) than|some|~|約)\W{0,2}$/i;
const AT_LEAST = /(?:\bover|more than)\W{0,2}$/i;
const AT_MOST = /(?:\bunder|less than|nearly|almost)\W{0,2}$/i;
const EXACTLY = /(?:exactly|precisely)\W{0,2}$/i;
// How far back a figure's label is looked for.
const LABEL_REACH = 48;

function readingsOf(digits: string): number[] {
  const bare = digits.replace(/['  ]/g, "");
  const english = /,\d{1,2}$|\..*[.,]/.test(bare) ? Number.NaN : Number(bare.replaceAll(",", ""));
  const continental = /\.\d{1,2}$|\.\d{4}|,.*[.,]|^0\./.test(bare)
    ? Number.NaN
    : Number(bare.replaceAll(".", "").replace(",", "."));
  return [...new Set([english, continental])].filter(Number.isFinite);
}

function spelledValue(words: string): number {
  const parts = words.toLowerCase().split("-");
  return parts.reduce(
    (sum, word) => sum + (TENS.includes(word) ? (TENS.indexOf(word) + 2) * 10 : UNITS.indexOf(word)),
    0,
  );
}

/** One unit of the last digit that counts. Trailing zeros are rounding when the writer hedges, or keeps two digits. */
function precisionOf(value: number, digits: string, isHedged: boolean): number {
  if (!Number.isInteger(value)) return 10 ** -(/\d*$/.exec(digits)?.[0].length ?? 0);
  const [, significant = "", zeros = ""] = /^(\d*?)(0*)$/.exec(String(value)) ?? [];
  const isRounded = isHedged || (significant.length >= 2 && zeros.length >= 2);
  return isRounded ? 10 ** zeros.length : /[.,]0{1,2}$/.test(digits) ? 0.1 : 1;
}

export function figuresIn(text: string): Figure[] {
  const figures: Figure[] = [];
  for (const { 0: found, index: start, groups = {} } of text.matchAll(FIGURE)) {
    const { sign, digits = "", spelled, scale = "", lower = 0, after = "" } = groups;
    const end = start + found.length;
    const factor = SCALES[scale.trim().toLowerCase().replace(/s$/, "")] ?? 1;
    const bare = spelled ? [spelledValue(spelled)] : readingsOf(digits);
    if (bare[0] === undefined) continue;
    const before = text.slice(Math.max(figures.at(-1)?.end ?? 0, start - LABEL_REACH), start);
    const isYear = /^(?:1[0-9]|20)\d\d$/.test(found);
    const isHedged = HEDGE.test(before);
    const precision = isYear ? 1 : precisionOf(bare[0], digits, isHedged) * (lower ? 1e4 : factor);
    const lean = isYear ? 0 : Number(AT_LEAST.test(before)) - Number(AT_MOST.test(before));
    const unit = /^(?:st|nd|rd|th)?[ -]?(\p{L}{2,20})/u.exec(text.slice(end, end + 24))?.[1];
    figures.push({
      text: found,
      start,
      end,
      // "5m" may be five metres.
      values: [
        ...bare.map((value) => value * factor + Number(lower) * 1e4),
        ...(/^[a-z]+$/i.test(scale) && !sign ? bare : []),
      ],
      tolerance: isYear ? 0 : EXACTLY.test(before) ? 0 : precision / 2,
      lean,
      kind: /%|cent/i.test(after) ? "percent" : sign || after ? "money" : isYear ? "year" : "plain",
      label: wordsIn(before.split(/[.!?;]\s|\n/).at(-1) ?? "")
        .filter((word) => !isFiller(word))
        .map(stemOf),
      unit: unit && !isFiller(unit) ? stemOf(unit) : undefined,
    });
  }
  return figures;
}
