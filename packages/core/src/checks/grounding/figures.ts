import type { Span } from "../../base/verdict.ts";
import { isEnglish, isFiller, stemOf, wordsIn } from "./terms.ts";

export interface Figure extends Span {
  text: string;
  /** Without its sign, and read by the convention of its own text. */
  value: number;
  /** The 5 of "5m", which may be five metres. */
  unscaled?: number;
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
const GROUPED = String.raw`[1-9]\d{0,2}(?:(?:,\d\d){1,4},\d{3}|(?:,\d{3}){1,5}|(?:\.\d{3}){1,5}|(?:['’\u00a0\u202f]\d{3}){1,5})`;
// A plain space also parts two numbers, so it groups digits only beside a currency.
const SPACED = String.raw`(?<=[$€£¥₹] ?)[1-9]\d{0,2}(?: \d{3}){1,4}|[1-9]\d{0,2}(?: \d{3}){1,4}(?=(?:[.,]\d\d?)?\s?(?:€|EUR|CHF|USD|kr\b|euro))`;
const DIGITS = String.raw`(?:${GROUPED}|${SPACED})(?:[.,]\d{1,8})?(?!\d)|\d{1,15}(?:,\d{1,2}(?!\d)|(?<=\b0),\d{3,8}|\.\d{1,17})?(?!\d)`;
const SPELLED = String.raw`(?:${TENS.join("|")})(?:-(?:${UNITS.join("|")}))?\b|(?:${UNITS.join("|")})\b`;
const SCALE = String.raw` ?(?:hundred|thousand|millionen|millones|million|billion|trillion|lakh|crore|mio|bn|mn)s?\b|(?:mm|[kmbt])\b|[千万億亿兆]`;
const CURRENCY = "USD|EUR|GBP|JPY|CHF|CAD|AUD|INR|dollars?|euros?|pounds?|yen";
const FIGURE = new RegExp(
  String.raw`(?<sign>[$€£¥₹] ?|\b(?:${CURRENCY}) )?(?<![\dA-Za-z])(?:(?<digits>${DIGITS})|(?<spelled>${SPELLED}))(?<scale>${SCALE})?` +
    String.raw`(?:(?<lower>\d{1,4})(?<lowerScale>万))?(?<after>\s?(?:%|per ?cent\b)|\s?(?:${CURRENCY})\b|\s?[€円元](?!\d))?`,
  "gi",
);
const HEDGE = /(?:about|around|roughly|approx\w*\.?|nearly|almost|over|under|(?:more|less) than|some|~|約)\W{0,2}$/i;
const AT_LEAST = /(?:\bover|more than)\W{0,2}$/i;
const AT_MOST = /(?:\bunder|less than|nearly|almost)\W{0,2}$/i;
const EXACTLY = /(?:exactly|precisely)\W{0,2}$/i;
// How far back a figure's label is looked for.
const LABEL_REACH = 48;

const DECIMAL_COMMA = /(?<![\d,.])(?:\d+,\d\d?|\d{1,3}(?:\.\d{3})+,\d+|\d{1,3}(?:\.\d{3}){2,})(?![\d,]|\.\d)/g;
const DECIMAL_POINT = /(?<![\d,.])(?:\d+\.\d\d?|\d{1,3}(?:,\d{3})+\.\d+|\d{1,3}(?:,\d{3}){2,})(?![\d]|[.,]\d)/g;
const AMBIGUOUS = /^[1-9]\d{0,2}[.,]\d{3}$/;

/** The mark that a text's unambiguous numbers put before their decimals, or else the one usual in its language. */
function decimalMarkOf(text: string): string {
  const lead = (text.match(DECIMAL_COMMA)?.length ?? 0) - (text.match(DECIMAL_POINT)?.length ?? 0);
  const isContinental = lead === 0 ? !isEnglish(text) && !/[぀-ヿ]/.test(text) : lead > 0;
  return isContinental ? "," : ".";
}

/** The whole part and the decimals of a number. `markOfText` settles "1.200" and "4,500", which alone could be either. */
function partsOf(digits: string, markOfText: () => string): [whole: string, decimals: string] {
  const [, whole = "", mark, decimals = ""] = /^(.*)([.,])(\d+)$/.exec(digits) ?? [];
  const isDecimal = mark && (AMBIGUOUS.test(digits) ? mark === markOfText() : !whole.includes(mark));
  return isDecimal ? [whole.replace(/\D/g, ""), decimals] : [digits.replace(/\D/g, ""), ""];
}

function spelledValue(words: string): number {
  const parts = words.toLowerCase().split("-");
  return parts.reduce(
    (sum, word) => sum + (TENS.includes(word) ? (TENS.indexOf(word) + 2) * 10 : UNITS.indexOf(word)),
    0,
  );
}

/** One unit of the last digit that counts. Trailing zeros are rounding when the writer hedges, or keeps two digits. */
function precisionOf(whole: string, decimals: string, isHedged: boolean): number {
  if (decimals) return 10 ** -decimals.length;
  const significant = whole.replace(/0+$/, "").length;
  const zeros = whole.length - significant;
  return significant > 0 && (isHedged || (significant >= 2 && zeros >= 2)) ? 10 ** zeros : 1;
}

export function figuresIn(text: string): Figure[] {
  const figures: Figure[] = [];
  let textMark: string | undefined;
  for (const { 0: found, index: start, groups = {} } of text.matchAll(FIGURE)) {
    const { sign, digits = "", spelled, scale = "", lower = 0, after = "" } = groups;
    const end = start + found.length;
    const factor = SCALES[scale.trim().toLowerCase().replace(/s$/, "")] ?? 1;
    const [whole, decimals] = spelled
      ? [String(spelledValue(spelled)), ""]
      : partsOf(digits, () => {
          // Money has no third decimal, unless it is scaled or in dollars, as the price of fuel or a token is.
          if ((sign || after) && !scale && !/%|cent/i.test(after) && !(sign?.[0] === "$" && digits.includes(".")))
            return "";
          textMark ??= decimalMarkOf(text);
          return textMark;
        });
    const bare = Number(`${whole}.${decimals}0`);
    const before = text.slice(Math.max(figures.at(-1)?.end ?? 0, start - LABEL_REACH), start);
    const isYear = /^(?:1[0-9]|20)\d\d$/.test(found);
    const isHedged = HEDGE.test(before);
    const precision = isYear ? 1 : precisionOf(whole, decimals, isHedged) * (lower ? 1e4 : factor);
    const lean = isYear ? 0 : Number(AT_LEAST.test(before)) - Number(AT_MOST.test(before));
    const unit = /^(?:st|nd|rd|th)?[ -]?(\p{L}{2,20})/u.exec(text.slice(end, end + 24))?.[1];
    figures.push({
      text: found,
      start,
      end,
      value: bare * factor + Number(lower) * 1e4,
      unscaled: /^[a-z]+$/i.test(scale) && !sign ? bare : undefined,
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
