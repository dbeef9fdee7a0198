import type { Figure } from "./figures.ts";
import { groupBy } from "./group-by.ts";

// Arithmetic is tried on this many distinct values at most, which keeps the cost of a claim constant. The more values
// there are, the more figures can be derived by chance: in a long table a wrong figure may pass.
const MOST_OPERANDS = 200;
const MOST_ADDENDS = 12;
const MOST_COLUMNS = 12;
const MOST_SHARES = 60;
// Floating-point sums are off in the last digits.
const SLACK = 1e-9;
// Unit conversions that an answer makes without being asked: time, bytes, metric prefixes, cents and per cent.
const CONVERSIONS = [60, 3600, 24, 7, 12, 100, 1000, 1024, 1e6, 1024 ** 2, 1e9, 1024 ** 3];
// A rate is often given again for a week, a month, a year or an hour.
const PERIODS = [7, 30, 12, 60];

export function isClose({ values, tolerance, lean }: Figure, value: number): boolean {
  return values.some((claimed) => Math.abs(claimed + lean * tolerance - value) <= tolerance + SLACK * value);
}

/** Finds whether any of many values is close to a figure. */
export function indexValues(values: number[]): (figure: Figure) => boolean {
  const sorted = Float64Array.from(values).sort();
  return (figure) =>
    figure.values.some((claimed) => {
      let [low, high] = [0, sorted.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if ((sorted[middle] as number) < claimed) low = middle + 1;
        else high = middle;
      }
      return [sorted[low - 1], sorted[low]].some((value) => value !== undefined && isClose(figure, value));
    });
}

export interface Derivations {
  amounts: number[];
  percentages: number[];
}

/** What one step of arithmetic makes of the context's figures, and the sums and means of those with one label. */
export function derivationsOf(figures: Figure[], tableColumns: number[][] = []): Derivations {
  const operands = [...new Map(figures.map((figure) => [figure.values[0], figure])).values()].slice(-MOST_OPERANDS);
  const amounts: number[] = [];
  const percentages: number[] = [];
  for (const first of operands) {
    const a = first.values[0] as number;
    if (first.kind === "percent") percentages.push(100 - a);
    else if (first.kind !== "year") {
      percentages.push(a * 100);
      amounts.push(
        ...CONVERSIONS.map((factor) => a / factor).filter((value) => value >= 1),
        ...PERIODS.map((factor) => a * factor),
      );
    }
    for (const second of operands) {
      const b = second.values[0] as number;
      if (first.kind === "year" || second.kind === "year")
        amounts.push(first.kind === second.kind ? Math.abs(a - b) : a);
      else if (second.kind === "percent" && first.kind === "percent") percentages.push(a + b, Math.abs(a - b));
      else if (second.kind === "percent") amounts.push((a * b) / 100, a * (1 + b / 100), a * (1 - b / 100));
      else if (first.kind !== "percent" && first !== second) {
        amounts.push(a + b, Math.abs(a - b), a * b, a / b);
        percentages.push((100 * a) / b, (100 * Math.abs(a - b)) / b, (100 * a) / (a + b));
      }
    }
  }
  const groups = groupBy(
    figures.filter(({ kind }) => kind !== "year"),
    ({ label, unit, kind }) => [`label ${label.at(-1)}`, `unit ${unit}`, kind],
  );
  const labelled: number[][] = [];
  for (const [name, group] of groups) {
    const column = group.map(({ values }) => values[0] as number);
    const isLabelled = name.startsWith("label");
    if (isLabelled && column.length > 1) labelled.push(column);
    const sum = column.reduce((total, value) => total + value, 0);
    if (name === "percent") percentages.push(sum, sum / column.length);
    else
      amounts.push(
        sum,
        sum / column.length,
        ...(column.length <= MOST_ADDENDS && amounts.length < 1e6 && isLabelled ? subsetSums(column) : []),
      );
  }
  const totals = [...tableColumns, ...labelled].slice(0, MOST_COLUMNS).map((column) => {
    const total = column.reduce((added, value) => added + value, 0);
    // In a long column, the shares would cover every small percentage.
    if (column.length <= MOST_SHARES) percentages.push(...column.map((value) => (100 * value) / total));
    amounts.push(total, total / column.length);
    return total;
  });
  for (const a of totals) {
    amounts.push(...totals.map((b) => a / b));
    percentages.push(...totals.filter((b) => b > a).map((b) => (100 * a) / b));
  }
  const sum =
    percentages.length > 0
      ? figures.reduce((total, { kind, values }) => total + (kind === "money" ? (values[0] as number) : 0), 0)
      : 0;
  for (const { kind, values } of operands) if (kind === "money") percentages.push((100 * (values[0] as number)) / sum);
  return { amounts: amounts.filter(Number.isFinite), percentages: percentages.filter(Number.isFinite) };
}

function subsetSums(values: number[]): number[] {
  const sums = [0];
  for (const value of values) sums.push(...sums.map((sum) => sum + value));
  return sums.slice(1);
}

/** Whether a figure follows from those that the answer gives before it: a sum of some, a difference, a multiple. */
export function followsFrom(figure: Figure, earlier: Figure[]): boolean {
  const terms = earlier.slice(-MOST_ADDENDS * 2).filter(({ kind }) => kind !== "year");
  const values = terms.map((term) => term.values[0] as number);
  const alike = terms.filter(({ kind }) => kind === figure.kind).map((term) => term.values[0] as number);
  const sums = subsetSums((alike.length > 1 ? alike : values).slice(-MOST_ADDENDS));
  if (sums.some((sum) => isClose(figure, sum))) return true;
  const { amounts, percentages } = derivationsOf(terms);
  return (figure.kind === "percent" ? percentages : amounts).some((value) => isClose(figure, value));
}
