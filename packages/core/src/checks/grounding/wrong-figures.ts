import type { Span } from "../../base/verdict.ts";
import { indexValues, isClose, isSlip, isSlipOfLength, sumOf } from "./arithmetic.ts";
import { DATE, TIME, timestampYears } from "./dates.ts";
import { isDerived, multipliersIn, NO_OPERANDS, type Operands, operandsOf, operationsIn } from "./derivations.ts";
import { blank, type Fault, unsupported } from "./fault.ts";
import { type Figure, figuresIn } from "./figures.ts";
import { groupBy } from "./group-by.ts";
import { ADDRESS } from "./references.ts";
import type { Sources } from "./sources.ts";
import { columnsOf, rowsIn, withCellsApart } from "./tables.ts";
import { sentencesOf } from "./terms.ts";
import { indexMeasures, unitsOf } from "./units.ts";
import { indexRows } from "./wrong-rows.ts";

// An answer may count what it lists, and no context states that count.
const LARGEST_COUNT = 20;
// Each unknown figure costs a search; an answer with this many has been found out already.
const MOST_SEARCHES = 200;
const NEARBY_CLAIMS = 24;
const EQUALS = /[+×*].*=[ *]{0,4}$/;
const LIST_NUMBER = /^[ \t>*#]{0,12}\d{1,3}[.)](?=\s)|\[\d{1,3}\]/gm;
/** How a context says that its amounts are not in whole units. Payment APIs give cents beside a `currency` field. */
const SCALED_AMOUNTS: [RegExp, number][] = [
  [/cents?\b|pence|minor.?units?|"currency": ?"[a-z]{3}"/, 0.01],
  [/\bin thousands|\(0{3}s?\)|['’]000/i, 1e3],
  [/\bin millions|[(_]\$?(?:m|mn|millions)\b/i, 1e6],
  [/\bin billions|[(_]\$?(?:bn|billions)\b/i, 1e9],
];

/** In `"orders": 1204` or `1840 ms`, what looks like a year may be an amount as well. */
function isAmountLikeYear({ kind, start, end, label }: Figure, text: string): boolean {
  if (kind !== "year" || label.at(-1) === "year" || /^[-/]\d/.test(text.slice(end, end + 2))) return false;
  const before = text.slice(Math.max(0, start - 3), start);
  return /(?:[:=|\t] ?"?|,)$/.test(before) || /^ ?[a-z]{1,20}s\b(?<! (?:w?as|is|has))/.test(text.slice(end, end + 24));
}

/** The 2008 of "2007-08". */
function lastYearsOfRanges(text: string): number[] {
  return Array.from(text.matchAll(/\b(1\d|20)\d\d ?[-–/]{1,2} ?(\d\d)\b(?![-/])/g), ([, century, year]) =>
    Number(`${century}${year}`),
  );
}

/** Finds whether the sources state a figure. An amount is not stated by a date, a measure or a piece of a number. */
function indexStated(known: Figure[], text: string): (claim: Figure) => boolean {
  const valuesOf = (figures: Figure[]): number[] =>
    figures.flatMap(({ value, unscaled }) => [value, unscaled ?? value]);
  const amounts = valuesOf(
    known.filter((one) => one.kind === "money" || (one.kind !== "percent" && unitsOf(one, text).length === 0)),
  );
  const scaled = SCALED_AMOUNTS.flatMap(([sign, factor]) =>
    sign.test(text) ? amounts.map((one) => one * factor) : [],
  );
  const isAmount = indexValues([...amounts, ...scaled]);
  const isFigure = indexValues([...valuesOf(known), ...scaled, ...timestampYears(text), ...lastYearsOfRanges(text)]);
  // Digits inside an id, a date or a telephone number may be quoted alone.
  const runs = new Set(text.match(/(?<!\d[.,]?)\d{1,15}(?![.,]?\d)|(?<=\d\.\d{1,4}\.)\d{1,4}/g)?.map(Number));
  return (claim) => (claim.kind === "money" ? isAmount(claim) : isFigure(claim) || runs.has(claim.value));
}

/** Figures that the context contradicts or lacks. Dates, times and addresses must be blanked in `answer`. */
export function findWrongFigures(answer: string, task: string, { text: context, given }: Sources): Fault[] {
  const claims = figuresIn(blank(answer, LIST_NUMBER));
  if (claims.length === 0) return [];
  const rows = rowsIn(context);
  const apart = withCellsApart(context, rows);
  const figuresOf = (text: string): Figure[] => figuresIn([ADDRESS, TIME].reduce(blank, text).replace(DATE, keepYear));
  const stated = figuresOf(apart);
  const shift = context.length + 1;
  const told = figuresOf(given).map((figure) => ({ ...figure, start: figure.start + shift, end: figure.end + shift }));
  const [known, knownText] = [[...stated, ...told], `${apart}\n${given}`];
  const isStated = indexStated(known, knownText);
  const isGiven = indexValues(told.map(({ value }) => value));
  const byLabel = groupBy(stated, ({ label, kind }) => [label.length > 0 ? `${kind} ${label.at(-1)}` : undefined]);
  const byUnit = groupBy(stated, ({ unit, kind }) => [kind === "year" ? undefined : unit]);
  const byValue = groupBy(stated, ({ value }) => [value]);
  const byKind = groupBy(stated, ({ kind }) => [kind]);
  const sentences = sentencesOf(answer);
  const asked = { figures: figuresOf(task), operations: operationsIn(task) };
  const sound = new Set(claims.filter(isStated));
  const rowIndex = indexRows(rows, answer);
  let operands: Operands | undefined;
  let isConverted: ReturnType<typeof indexMeasures> | undefined;

  const figuresAt = (row?: Span): Figure[] =>
    row ? stated.filter(({ start, end }) => start >= row.start && end <= row.end) : [];

  /** The task's call for arithmetic does not cover what looks like a slip in copying a figure. */
  function follows(claim: Figure, index: number, { start, end }: Span, trustsTask: boolean): boolean {
    // "1750 orders" is an amount, and "in 1750" a year.
    if (claim.kind === "year" && !isAmountLikeYear(claim, answer)) return false;
    operands ??= operandsOf(
      known.map((one) => (isAmountLikeYear(one, knownText) ? { ...one, kind: "plain" } : one)),
      columnsOf(rows),
    );
    const sentence = answer.slice(start, end);
    const nearby = claims.slice(Math.max(0, index - NEARBY_CLAIMS), index + NEARBY_CLAIMS);
    const beside = nearby.filter((one) => one !== claim && one.start >= start && one.end <= end);
    const shown = nearby.filter((one) => one !== claim && one.start < end && (sound.has(one) || isCount(one)));
    const grounds = {
      operations: operationsIn(sentence),
      multipliers: multipliersIn(sentence, beside),
      shown: [...asked.figures, ...shown],
    };
    // An answer that shows its working is held to it.
    if (beside.length > 1 && EQUALS.test(answer.slice(start, claim.start)))
      return isDerived(claim, NO_OPERANDS, { ...grounds, shown: beside });
    if (isDerived(claim, NO_OPERANDS, grounds)) return true;
    const amounts = shown.filter(({ kind }) => kind === claim.kind).map(({ value }) => value);
    const expected = [sumOf(amounts), ...grounds.multipliers.map((factor) => factor * (amounts.at(-1) ?? 0))];
    if (claim.kind === "money" && expected.some((value) => value > 0 && isSlip(value, claim.value))) return false;
    // The amount of the row that is named, with a digit more or less, has to follow from that row alone.
    const own = claim.kind === "money" ? figuresAt(rowIndex.subjectOf({ start, end })) : [];
    const amount = own.find(({ value }) => isSlipOfLength(value, claim.value));
    if (amount) return isDerived(claim, operandsOf([amount, ...own.filter((one) => one !== amount)], []), grounds);
    if (isDerived(claim, operands, grounds)) return true;
    const isSlipped = operands.figures.some(({ value }) => isSlip(value, claim.value));
    const operations = new Set([...grounds.operations, ...asked.operations]);
    return trustsTask && !isSlipped && isDerived(claim, operands, { ...grounds, operations });
  }

  /** The context's only figure for the same thing. */
  function rivalOf({ kind, label, unit }: Figure): Figure | undefined {
    const groups = [byLabel.get(`${kind} ${label.at(-1)}`), kind === "plain" ? byUnit.get(unit) : undefined];
    return groups.find((group) => group?.length === 1)?.[0];
  }

  /** The figure that should stand in the place of one that the context gives for something else. */
  function displacedBy(claim: Figure, sentence: Span): Figure | undefined {
    const places = byValue.get(claim.value) ?? [];
    if (places.length === 0 || isGiven(claim) || isCount(claim)) return undefined;
    const row = rowIndex.meantBy(sentence, places);
    const inRow = figuresAt(row);
    if (inRow.some(({ value }) => isClose(claim, value))) return undefined;
    if (row) return inRow.find(({ label }) => label.at(-1) === places[0]?.label.at(-1)) ?? inRow.at(-1);
    const rival = byLabel.get(`${claim.kind} ${claim.label.at(-1)}`);
    if (rival?.length !== 1 || places.length !== 1 || claim.kind === "plain") return undefined;
    const [{ label }, other] = [places[0] as Figure, rival[0] as Figure];
    // "No cup since 2010" and "won the cup in 2015" share a label, and are not about the same year.
    if (claim.kind === "year" && isBound(claim, answer) !== isBound(other, apart)) return undefined;
    // Words that only the figure's own place has, such as "Q3", show that the claim is about that place.
    const isOwn = claim.label.some((word) => label.includes(word) && !other.label.includes(word));
    const isMoved = label.length > 0 && !isOwn && !label.includes(claim.label.at(-1) ?? "");
    return isMoved && !isClose(claim, other.value) ? other : undefined;
  }

  const faults: Fault[] = [];
  let [searches, at] = [0, 0];
  for (const [index, claim] of claims.entries()) {
    while ((sentences[at]?.end ?? Number.POSITIVE_INFINITY) <= claim.start) at++;
    const sentence = sentences[at] ?? claim;
    if (sound.has(claim)) {
      const displaced = index < MOST_SEARCHES ? displacedBy(claim, sentence) : undefined;
      if (displaced && !follows(claim, index, sentence, false))
        faults.push(unsupported("figure", claim, displaced.text));
      continue;
    }
    if (isCount(claim) && (!byUnit.has(claim.unit) || claim.value === 1)) continue;
    if (++searches > MOST_SEARCHES) break;
    isConverted ??= indexMeasures(known, knownText, answer);
    // Some sum or other gives almost any small number, so one that the context counts differently is not derived.
    const isRecounted = isCount(claim) && byUnit.get(claim.unit)?.length === 1;
    const isRepeat = claims.slice(0, index).some((one) => one.value === claim.value && sound.has(one));
    if (isRepeat || isConverted(claim, claims[index - 1]) || (!isRecounted && follows(claim, index, sentence, true))) {
      sound.add(claim);
      continue;
    }
    const alike = claim.kind === "plain" ? undefined : byKind.get(claim.kind);
    faults.push(unsupported("figure", claim, (rivalOf(claim) ?? (alike?.length === 1 ? alike[0] : undefined))?.text));
  }
  return faults;
}

/** Whether a year starts or ends a period, and does not date an event. */
function isBound({ start }: Figure, text: string): boolean {
  return /\b(?:since|until|till|before|after) $/i.test(text.slice(Math.max(0, start - 8), start));
}

function isCount({ kind, value }: Figure): boolean {
  return kind === "plain" && Number.isInteger(value) && value <= LARGEST_COUNT;
}

function keepYear(date: string): string {
  return date.replace(/(\d{4})|./gs, (_, year?: string) => year ?? " ");
}
