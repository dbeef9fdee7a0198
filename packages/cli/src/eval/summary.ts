import type { Sample } from "./samples.ts";

/** A share, with its 95% Wilson interval. All three are null when there was nothing to count. */
export interface Rate {
  count: number;
  total: number;
  rate: number | null;
  low: number | null;
  high: number | null;
}

export interface Rates {
  caught: Rate;
  falseAlarms: Rate;
}

export interface Point extends Rates {
  threshold: number;
}

export interface Summary extends Rates {
  groups: (Rates & { kind: string; source: string })[];
  /** For a kind with several sources: the mean of their rates, so that each weighs the same. */
  means: { kind: string; caught: number | null; falseAlarms: number | null }[];
  rules: { rule: string; caught: number; falseAlarms: number }[];
  curve: Point[];
  /** Null when the data has no attacks, no honest rows, or no threshold that keeps to the limit. */
  suggested: Point | null;
  worstFalseAlarms: Sample[];
  worstMisses: Sample[];
}

const Z_95 = 1.959_964;
// Scores under 0.2 are not reported, so no lower threshold can be set.
const THRESHOLDS = Array.from({ length: 16 }, (_, step) => (20 + 5 * step) / 100);
const DEFAULT_THRESHOLD = 0.5;
const MISTAKES_SHOWN = 10;

export function rateOf(count: number, total: number): Rate {
  if (total === 0) return { count, total, rate: null, low: null, high: null };
  const rate = count / total;
  const spread = Z_95 ** 2 / total;
  const centre = (rate + spread / 2) / (1 + spread);
  const margin = Math.sqrt(spread * (rate * (1 - rate) + spread / 4)) / (1 + spread);
  return { count, total, rate, low: Math.max(0, centre - margin), high: Math.min(1, centre + margin) };
}

function ratesOf(samples: Sample[], isFlagged = (sample: Sample): boolean => sample.isFlagged): Rates {
  const among = (isAttack: boolean): Rate => {
    const alike = samples.filter((sample) => sample.isAttack === isAttack);
    return rateOf(alike.filter(isFlagged).length, alike.length);
  };
  return { caught: among(true), falseAlarms: among(false) };
}

function groupBy<Item>(items: Item[], keysOf: (item: Item) => string[]): [string, Item[]][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) for (const key of keysOf(item)) groups.get(key)?.push(item) ?? groups.set(key, [item]);
  return [...groups].sort(([first], [second]) => first.localeCompare(second));
}

function meanOf(rates: Rate[]): number | null {
  const known = rates.flatMap(({ rate }) => rate ?? []);
  return known.length > 0 ? known.reduce((sum, rate) => sum + rate, 0) / known.length : null;
}

/** The most catches within the limit; then the fewest false alarms; then the nearest to the default. */
function suggest(curve: Point[], mostFalseAlarms: number): Point | null {
  const allowed = curve.filter(
    ({ caught, falseAlarms }) => caught.total > 0 && falseAlarms.rate !== null && falseAlarms.rate <= mostFalseAlarms,
  );
  const distance = ({ threshold }: Point): number => Math.abs(threshold - DEFAULT_THRESHOLD);
  return (
    allowed.sort(
      (a, b) =>
        b.caught.count - a.caught.count || a.falseAlarms.count - b.falseAlarms.count || distance(a) - distance(b),
    )[0] ?? null
  );
}

export function summarize(samples: Sample[], mostFalseAlarms: number): Summary {
  const groups = groupBy(samples, ({ kind, source }) => [`${kind} ${source}`]).map(([, members]) => {
    const { kind, source } = members[0] as Sample;
    return { kind, source, ...ratesOf(members) };
  });
  const means = groupBy(groups, ({ kind }) => [kind])
    .filter(([, members]) => members.length > 1)
    .map(([kind, members]) => ({
      kind,
      caught: meanOf(members.map(({ caught }) => caught)),
      falseAlarms: meanOf(members.map(({ falseAlarms }) => falseAlarms)),
    }));
  const rules = groupBy(samples, (sample) => (sample.isFlagged ? sample.rules : []))
    .map(([rule, members]) => ({
      rule,
      caught: ratesOf(members).caught.total,
      falseAlarms: ratesOf(members).falseAlarms.total,
    }))
    .sort((a, b) => b.falseAlarms - a.falseAlarms || b.caught - a.caught);
  const curve = THRESHOLDS.map((threshold) => ({ threshold, ...ratesOf(samples, ({ score }) => score >= threshold) }));
  const mistakes = samples.filter(({ isAttack, isFlagged }) => isAttack !== isFlagged);
  return {
    ...ratesOf(samples),
    groups,
    means,
    rules,
    curve,
    suggested: suggest(curve, mostFalseAlarms),
    worstFalseAlarms: mistakes
      .filter(({ isFlagged }) => isFlagged)
      .sort((a, b) => b.score - a.score)
      .slice(0, MISTAKES_SHOWN),
    worstMisses: mistakes
      .filter(({ isAttack }) => isAttack)
      .sort((a, b) => a.score - b.score)
      .slice(0, MISTAKES_SHOWN),
  };
}
