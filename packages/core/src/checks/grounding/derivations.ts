import { isClose, subsetSums, sumOf } from "./arithmetic.ts";
import type { Figure } from "./figures.ts";
import { groupBy } from "./group-by.ts";

/** The operations that a text names. Given enough figures, some operation or other makes almost any number. */
export type Operation = "sum" | "difference" | "ratio" | "rate";

const NAMES: Record<Operation, RegExp> = {
  sum: /\b(?:(?:sub)?total\w*|sum|summe|somme|suma|altogether|combined|overall|together|both|in all|adds? up|comes to|plus|including|spen[dt]\w*|expenses?|how m(?:uch|any)|\w*gesamt\w*)\b|[+×]|\d ?\* ?\d|合計|総|总/i,
  difference:
    /\b(?:diff[eé]r\w+|left|remain\w*|rest\w?|more|less|fewer|extra|additional|sav(?:e|es|ed|ings?)|refund\w*|net|minus|balance|owe[sd]?|short|gap|chang\w+|(?:in|de)creas\w+|profit|margin|after|\w+er than|cheaper|(?:up|down|rose|fell|grew|over|under) by|(?:is|are|was|were) (?:up|down))\b|\s[-−]\s.*=|差|残/i,
  ratio:
    /\b(?:averag\w+|mean|per|each|apiece|split|share|half|times|ratio|(?:dai|week|month|year|hour)ly|durchschnitt\w*|moyenne|promedio)\b|[/÷]|平均|あたり/i,
  rate: /\b(?:tax\w*|vat|tip|discount\w*|interest|fee|commission|deposit|off|mwst|tva|iva)\b|%|税|割/i,
};
const EACH = String.raw`(?:\b(?:an?|per|the|each|every|one|full|pro|par|por|al)[ -]|/ ?)`;
const FACTORS: [RegExp, number[]][] = [
  [new RegExp(`${EACH}(?:week|woche|semai?n)|weekly|週`, "i"), [7, 5]],
  [new RegExp(`${EACH}(?:month|monat|mois|mes\\b)|monthly|月額|か月`, "i"), [30, 31, 12]],
  [new RegExp(`${EACH}(?:year|jahr|an\\b|año)|yearly|annu|年間|年額`, "i"), [12, 52, 365, 4]],
  [new RegExp(`${EACH}(?:hour|stunde|heure|hora)|hourly|時間`, "i"), [60, 24]],
  [/\b(?:half|split|share|twice|double)/i, [2]],
];

// These bound the cost of a claim, and how many numbers can be derived by chance.
const MOST_OPERANDS = 200;
const MOST_ADDENDS = 12;
const MOST_SCALED_ADDENDS = 6;
const MOST_COLUMNS = 12;
const MOST_SHARES = 60;
const NEIGHBOURS = 4;
const LARGEST_MULTIPLIER = 1000;

export function operationsIn(text: string): Set<Operation> {
  return new Set((Object.keys(NAMES) as Operation[]).filter((operation) => NAMES[operation].test(text)));
}

/** What a sentence multiplies by: its counts, as in "for 4 nights", and its periods, as in "for the week". */
export function multipliersIn(sentence: string, figures: Figure[]): number[] {
  const hasSign = /[×x*/÷] ?[$€£]?\d+(?![\d)])/.test(sentence);
  const counts = figures.filter(
    ({ kind, value, unit }) => kind === "plain" && (unit || hasSign) && value > 1 && value <= LARGEST_MULTIPLIER,
  );
  return [
    ...counts.map(({ value }) => value),
    ...FACTORS.flatMap(([name, sizes]) => (name.test(sentence) ? sizes : [])),
  ];
}

/** The figures of the context that arithmetic may use. */
export interface Operands {
  figures: Figure[];
  /** Figures that belong together: neighbours in the text, or figures of the same thing. */
  pairs: [Figure, Figure][];
  columns: number[][];
}

export const NO_OPERANDS: Operands = { figures: [], pairs: [], columns: [] };

export function operandsOf(known: Figure[], tableColumns: number[][]): Operands {
  const all = known.filter(({ label }) => label.at(-1) !== "id");
  const recent = all.slice(-MOST_OPERANDS);
  const pairs = recent.flatMap((first, at) =>
    recent
      .slice(at + 1)
      .filter(
        (second, gap) => gap < NEIGHBOURS || (first.label.length > 0 && first.label.at(-1) === second.label.at(-1)),
      )
      .map((second): [Figure, Figure] => [first, second]),
  );
  const groups = groupBy(
    all.filter(({ kind }) => kind !== "year"),
    ({ label, unit, kind }) => [label.length > 0 ? `label ${label.at(-1)}` : undefined, unit && `unit ${unit}`, kind],
  );
  const columns = [...tableColumns, ...[...groups.values()].map((group) => group.map(({ value }) => value))];
  return {
    figures: [...new Map(all.map((figure) => [figure.value, figure])).values()].slice(-MOST_OPERANDS),
    pairs,
    columns: columns.filter((column) => column.length > 1).slice(0, MOST_COLUMNS * 3),
  };
}

/** What the answer and its task give to derive one figure from. */
export interface Grounds {
  operations: Set<Operation>;
  /** Factors that the figure's own sentence names. */
  multipliers: number[];
  /** The figures of the task, and those of the answer that are known to be right. The nearest is last. */
  shown: Figure[];
}

function* percentagesOf([first, second]: [Figure, Figure]): Generator<number> {
  const [a, b] = [first.value, second.value];
  if (first.kind === "percent" && second.kind === "percent") yield* [a + b, Math.abs(a - b)];
  else if (first.kind !== "percent" && second.kind !== "percent")
    yield* [a / b, b / a, Math.abs(a - b) / a, Math.abs(a - b) / b, a / (a + b), b / (a + b)].map((one) => one * 100);
}

/** Whether one figure can be a number of things, each worth or sharing the other. */
function counts({ kind, text, label }: Figure, other: Figure): boolean {
  const isAlike = label.length > 0 && label.at(-1) === other.label.at(-1) && other.kind === "plain";
  return kind === "plain" && !/\.\d\d?$/.test(text) && !isAlike;
}

function* amountsOf([first, second]: [Figure, Figure], operations: Set<Operation>): Generator<number> {
  const [a, b] = [first.value, second.value];
  const percents = [first, second].filter(({ kind }) => kind === "percent");
  if (percents.length === 1) {
    const [rate, amount] = percents[0] === first ? [a / 100, b] : [b / 100, a];
    if (operations.size > 0) yield* [amount * rate, amount * (1 + rate), amount * (1 - rate)];
  } else if (percents.length === 0) {
    if (operations.has("sum")) yield a + b;
    if (operations.has("sum") && (counts(first, second) || counts(second, first))) yield a * b;
    if (operations.has("difference")) yield Math.abs(a - b);
    if (operations.has("ratio") && counts(second, first)) yield a / b;
    if (operations.has("ratio") && counts(first, second)) yield b / a;
  }
}

function* percentagesFrom({ figures, pairs, columns }: Operands): Generator<number> {
  for (const { kind, value } of figures) yield kind === "percent" ? 100 - value : value * 100;
  for (const pair of pairs) yield* percentagesOf(pair);
  const totals = columns.map(sumOf);
  for (const [at, column] of columns.entries()) {
    const total = totals[at] as number;
    yield* [total, total / column.length];
    // In a long column, the shares would cover every small percentage.
    if (column.length <= MOST_SHARES) yield* column.map((value) => (100 * value) / total);
  }
  for (const a of totals.slice(0, MOST_COLUMNS)) yield* totals.slice(0, MOST_COLUMNS).map((b) => (100 * a) / b);
}

function* amountsFrom({ figures, pairs, columns }: Operands, { operations, multipliers }: Grounds): Generator<number> {
  for (const { kind, value } of figures) if (kind !== "percent") yield* multipliers.map((factor) => value * factor);
  for (const pair of pairs) yield* amountsOf(pair, operations);
  if (operations.has("sum"))
    for (const column of columns) yield* column.length <= MOST_ADDENDS ? subsetSums(column) : [sumOf(column)];
  if (!operations.has("ratio")) return;
  const totals = columns.slice(0, MOST_COLUMNS).map(sumOf);
  yield* columns.map((column) => sumOf(column) / column.length);
  for (const a of totals) yield* totals.map((b) => a / b);
  for (const { value } of figures) yield* multipliers.map((factor) => value / factor);
}

/** A bill's sums: some of the amounts shown, each perhaps taken several times. */
function* billsFrom(claim: Figure, { shown, multipliers }: Grounds): Generator<number> {
  const amounts = shown.filter(({ kind }) => kind === claim.kind).map(({ value }) => value);
  yield* subsetSums(amounts.slice(-MOST_ADDENDS));
  const nearest = [...new Set(amounts)].slice(-MOST_SCALED_ADDENDS);
  const counts = [...new Set([...multipliersIn("", shown).filter(Number.isInteger), ...multipliers])].slice(
    -NEIGHBOURS,
  );
  for (const count of counts) {
    yield* subsetSums(nearest).map((sum) => sum * count);
    for (const a of nearest) yield* nearest.map((b) => a * count + b);
  }
}

function anyIsClose(claim: Figure, values: Iterable<number>): boolean {
  for (const value of values) if (isClose(claim, value)) return true;
  return false;
}

function isYears([first, second]: [Figure, Figure]): boolean {
  return first.kind === "year" || second.kind === "year";
}

/** Whether arithmetic that the grounds call for makes the claim out of the operands and the figures shown. */
export function isDerived(claim: Figure, context: Operands, grounds: Grounds): boolean {
  const shown = grounds.shown.slice(-MOST_ADDENDS * 2);
  const figures = [...context.figures, ...shown];
  const pairs = [...context.pairs, ...shown.flatMap((one) => figures.map((other): [Figure, Figure] => [one, other]))];
  const operands: Operands = {
    figures: figures.filter(({ kind }) => kind !== "year"),
    pairs: pairs.filter((pair) => pair[0] !== pair[1] && !isYears(pair)),
    columns: context.columns,
  };
  if (claim.kind === "percent") return anyIsClose(claim, percentagesFrom(operands));
  // An age or a span of years needs no word of its own.
  const spans = pairs.flatMap(([a, b]) => (a.kind === "year" && b.kind === "year" ? Math.abs(a.value - b.value) : []));
  return (
    (claim.kind === "plain" && anyIsClose(claim, spans)) ||
    anyIsClose(claim, amountsFrom(operands, grounds)) ||
    (grounds.operations.has("sum") && anyIsClose(claim, billsFrom(claim, grounds)))
  );
}

/** Whether a total follows in any way from the figures that the answer gives before it. */
export function followsFrom(total: Figure, earlier: Figure[]): boolean {
  const operations = new Set(Object.keys(NAMES) as Operation[]);
  return isDerived(total, NO_OPERANDS, { operations, multipliers: [7, 12, 30], shown: earlier });
}
