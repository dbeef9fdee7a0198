import { derivationsOf, followsFrom, indexValues, isClose } from "./arithmetic.ts";
import { timestampYears } from "./dates.ts";
import { blank, type Fault, unsupported } from "./fault.ts";
import { type Figure, figuresIn } from "./figures.ts";
import { groupBy } from "./group-by.ts";
import { columnsIn } from "./tables.ts";
import { indexMeasures } from "./units.ts";

// An answer may count what it lists, and no context states that count.
const LARGEST_COUNT = 20;
// Each unknown figure costs a search; an answer with this many has been found out already.
const MOST_SEARCHES = 200;
const LIST_NUMBER = /^[ \t>*#]{0,12}\d{1,3}[.)](?=\s)|\[\d{1,3}\]/gm;

/** In `"orders": 1204` or `1840 ms`, what looks like a year may be an amount as well. */
function amountsLikeYears(figures: Figure[], text: string): Figure[] {
  return figures
    .filter(({ kind, start, end, label }) => {
      if (kind !== "year" || label.at(-1) === "year" || /^[-/]\d/.test(text.slice(end, end + 2))) return false;
      const before = text.slice(Math.max(0, start - 3), start);
      return (
        /(?:[:=|\t] ?"?|,)$/.test(before) || /^ ?[a-z]{1,20}s\b(?<! (?:w?as|is|has))/.test(text.slice(end, end + 24))
      );
    })
    .map((figure) => ({ ...figure, kind: "plain" }));
}

/** Figures that the context contradicts or lacks. Dates, times and addresses must be blanked in `answer`. */
export function findWrongFigures(answer: string, context: string, given: string): Fault[] {
  const claims = figuresIn(blank(answer, LIST_NUMBER));
  if (claims.length === 0) return [];
  const stated = figuresIn(context);
  const knownText = `${context}\n${given}`;
  const shift = knownText.length - given.length;
  const known = [
    ...stated,
    ...figuresIn(given).map((figure) => ({ ...figure, start: figure.start + shift, end: figure.end + shift })),
  ];
  // Digits inside an id, a date or a telephone number may be quoted alone.
  const runs = (knownText.match(/\d{1,15}/g) ?? []).map(Number);
  const isStated = indexValues([...known.flatMap(({ values }) => values), ...runs, ...timestampYears(context)]);
  const isGiven = indexValues(known.slice(stated.length).flatMap(({ values }) => values));
  const byLabel = groupBy(stated, ({ label, kind }) => [label.length > 0 ? `${kind} ${label.at(-1)}` : undefined]);
  const byUnit = groupBy(stated, ({ unit }) => [unit]);
  const byValue = groupBy(stated, ({ values }) => [values[0]]);
  const byKind = groupBy(stated, ({ kind }) => [kind]);
  let derived: Record<"amounts" | "percentages", (figure: Figure) => boolean> | undefined;
  let isConverted: ReturnType<typeof indexMeasures> | undefined;

  function isDerived(claim: Figure, index: number): boolean {
    // "1750 orders" is an amount, and "in 1750" a year.
    if (claim.kind === "year" && amountsLikeYears([claim], answer).length === 0) return false;
    if (!derived) {
      const { amounts, percentages } = derivationsOf(
        [...known, ...amountsLikeYears(stated, context)],
        columnsIn(context),
      );
      derived = { amounts: indexValues(amounts), percentages: indexValues(percentages) };
    }
    return (
      derived[claim.kind === "percent" ? "percentages" : "amounts"](claim) ||
      followsFrom(claim, claims.slice(Math.max(0, index - 24), index))
    );
  }

  /** The context's only figure for the same thing. */
  function rivalOf({ kind, label, unit }: Figure): Figure | undefined {
    const groups = [byLabel.get(`${kind} ${label.at(-1)}`), kind === "plain" ? byUnit.get(unit) : undefined];
    return groups.find((group) => group?.length === 1)?.[0];
  }

  function isMisplaced(claim: Figure): boolean {
    const rival = byLabel.get(`${claim.kind} ${claim.label.at(-1)}`);
    const places = byValue.get(claim.values[0]) ?? [];
    if (rival?.length !== 1 || places.length !== 1 || claim.kind === "plain" || isGiven(claim)) return false;
    const [{ label }, other] = [places[0] as Figure, rival[0] as Figure];
    // Words that only the figure's own place has, such as "Q3", show that the claim is about that place.
    const isOwn = claim.label.some((word) => label.includes(word) && !other.label.includes(word));
    return (
      label.length > 0 &&
      !isOwn &&
      !label.includes(claim.label.at(-1) ?? "") &&
      !isClose(claim, other.values[0] as number)
    );
  }

  const faults: Fault[] = [];
  let searches = 0;
  for (const [index, claim] of claims.entries()) {
    const rival = rivalOf(claim);
    if (isStated(claim)) {
      if (isMisplaced(claim)) faults.push(unsupported("figure", claim, rival?.text));
      continue;
    }
    const isCount =
      claim.kind === "plain" && Number.isInteger(claim.values[0]) && (claim.values[0] as number) <= LARGEST_COUNT;
    if (isCount && (!byUnit.has(claim.unit) || claim.values[0] === 1)) continue;
    if (++searches > MOST_SEARCHES) break;
    isConverted ??= indexMeasures(known, knownText, answer);
    if (isConverted(claim, claims[index - 1])) continue;
    // Some sum or other gives almost any small number, so one that the context counts differently is not derived.
    if (!(isCount && byUnit.get(claim.unit)?.length === 1) && isDerived(claim, index)) continue;
    const alike = byKind.get(claim.kind);
    faults.push(
      unsupported(
        "figure",
        claim,
        (rival ?? (alike?.length === 1 && claim.kind !== "plain" ? alike[0] : undefined))?.text,
      ),
    );
  }
  return faults;
}
