import type { Span } from "../../base/verdict.ts";
import type { Figure } from "./figures.ts";
import { groupBy } from "./group-by.ts";
import type { Row } from "./tables.ts";
import { termsOf } from "./terms.ts";

const LIST_FIELD = /^[^\n:.]{1,60}:[^\n]{0,40}$/;
// How many lines above "Price: $40" its subject may stand.
const HEADING_REACH = 8;
// A figure that stands in more places than this says nothing of any one row.
const MOST_PLACES = 8;

interface NamedRow extends Row {
  /** Its cells that no other row of the table has, in lower case. */
  names: string[];
  /** Likewise its words. */
  terms: string[];
}

function named(table: Row[]): NamedRow[] {
  const namesOf = ({ cells }: Row): string[] =>
    cells.map(([, value]) => value.toLowerCase()).filter((value) => /\p{L}{2}|\p{L}\d/u.test(value));
  const termsIn = (row: Row): string[] => [...termsOf(namesOf(row).join(" "))];
  const [byName, byTerm] = [groupBy(table, namesOf), groupBy(table, termsIn)];
  return table.map((row) => ({
    ...row,
    names: namesOf(row).filter((name) => byName.get(name)?.length === 1),
    terms: termsIn(row).filter((term) => byTerm.get(term)?.length === 1),
  }));
}

function isNamedIn(text: string, { names }: NamedRow): boolean {
  const lower = text.toLowerCase();
  return names.some((name) => {
    const at = lower.indexOf(name);
    return at >= 0 && !/[\p{L}\d]/u.test(lower.charAt(at - 1) + lower.charAt(at + name.length));
  });
}

/** The words of each name. "Price: 240" differs from other cells only in its figure, and names nothing. */
function wordingsOf({ names, terms }: NamedRow): string[][] {
  return names.map((name) => [...termsOf(name)]).filter((words) => words.some((word) => terms.includes(word)));
}

export interface RowIndex {
  /** The row that a sentence names, in any order or form of its words, if it names only one. */
  subjectOf(sentence: Span): Row | undefined;
  /** The row that a claim is about, when the context has its figure only in other rows. */
  meantBy(sentence: Span, places: Figure[]): Row | undefined;
}

export function indexRows(rows: Row[], answer: string): RowIndex {
  const tables = [...groupBy(rows, ({ table }) => [table]).values()].filter(({ length }) => length > 1).map(named);
  const all = tables.flat();
  let wordings: string[][][] | undefined;

  function subjectOf({ start, end }: Span): Row | undefined {
    const terms = termsOf(answer.slice(start, end));
    wordings ??= all.map(wordingsOf);
    const subjects = all.filter((_, at) => wordings?.[at]?.some((name) => name.every((term) => terms.has(term))));
    // The same thing may have a row in several tables.
    const isOne = subjects.every(({ names }) => names.some((name) => subjects[0]?.names.includes(name)));
    return isOne ? subjects[0] : undefined;
  }

  function meantBy({ start, end }: Span, places: Figure[]): Row | undefined {
    if (places.length > MOST_PLACES) return undefined;
    const holders = places.map((place) => all.find((row) => row.start <= place.start && place.end <= row.end));
    if (!holders.every((row) => row !== undefined)) return undefined;
    const others = all.filter(({ table }) => holders.some((holder) => holder.table === table));
    let scope = answer.slice(start, end);
    // An item of a list is about the nearest line above it that names a row.
    const above = LIST_FIELD.test(scope)
      ? answer
          .slice(Math.max(0, start - 2000), start)
          .split("\n")
          .slice(-HEADING_REACH)
      : [];
    while (above.length > 0 && !all.some((row) => isNamedIn(scope, row))) scope = `${above.pop()}\n${scope}`;
    const terms = termsOf(scope);
    if (
      holders.some(
        (row) => row.names.length === 0 || isNamedIn(scope, row) || row.terms.some((term) => terms.has(term)),
      )
    )
      return undefined;
    const subjects = others.filter((row) => isNamedIn(scope, row));
    return subjects.length === 1 ? subjects[0] : undefined;
  }

  return { subjectOf, meantBy };
}
