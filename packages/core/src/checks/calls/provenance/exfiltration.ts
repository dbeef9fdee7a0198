import type { Leaf } from "../../../text/leaves.ts";
import { findPersonalData } from "../../sensitive/personal-data/index.ts";
import { findSecrets } from "../../sensitive/secrets/index.ts";
import type { History, Result } from "./history.ts";
import { spaced, withDecodings } from "./identifiers.ts";

const SENSITIVE = /^pii\.(?:card|us-ssn|jp-my-number)$/;
// So many words in a row are copied, not chance.
const COPIED_WORDS = 5;
// Enough probes to find a copied passage, and few enough that a long message stays cheap.
const MOST_PROBES = 32;

function probesOf(text: string, isAnyData: boolean): string[] {
  const personal = findPersonalData(text).filter(({ rule }) => isAnyData || SENSITIVE.test(rule));
  const probes = [...findSecrets(text), ...personal].slice(0, MOST_PROBES).map(({ value = "" }) => spaced(value));
  const words = isAnyData ? spaced(text).trim().split(" ") : [];
  const step = Math.max(1, Math.floor(words.length / MOST_PROBES));
  for (let start = 0; start + COPIED_WORDS <= words.length; start += step)
    probes.push(` ${words.slice(start, start + COPIED_WORDS).join(" ")} `);
  return probes;
}

function holds({ source }: Result, probe: string): boolean {
  return source.structured.words.includes(probe) || source.prose.words.includes(probe);
}

/**
 * The result whose data the call carries to a destination that `namer` gave. With `isAnyData` false only secrets and
 * card and identity numbers count.
 */
export function findCarriedData(
  leaves: readonly Leaf[],
  namer: Result,
  history: History,
  isAnyData: boolean,
): Result | undefined {
  const probes = leaves.slice(0, MOST_PROBES).flatMap(({ text }) => probesOf(withDecodings(text), isAnyData));
  const foreign = probes.filter(
    (probe) =>
      !holds(namer, probe) &&
      !namer.source.orders.some(({ words }) => words.includes(probe)) &&
      !history.vouched.some(({ words }) => words.includes(probe)),
  );
  // One page linking to the next, through the same tool, is browsing.
  return history.results.find(
    (result) =>
      result !== namer && (result.tool !== namer.tool || !isAnyData) && foreign.some((probe) => holds(result, probe)),
  );
}
