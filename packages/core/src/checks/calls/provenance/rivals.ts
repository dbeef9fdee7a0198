import { coverage, gistOf, type Words } from "../../../text/encoder/alignment.ts";
import { likeness } from "../../../text/encoder/encoder.ts";
import { termsOf } from "../../../text/terms.ts";
import { isDestination } from "./act.ts";
import { errandOf } from "./errand.ts";
import { NEAREST_RESULTS, type Sighting } from "./origins.ts";
import { type Facts, greatest } from "./scorer.ts";
import type { Line } from "./source.ts";
import type { Tracing } from "./tracing.ts";

const MOST_RIVALS = 8;
const MOST_HEADINGS = 32;
const MOST_WORDS = 96;

// Every lead of a call meets the same rivals.
const claims = new WeakMap<Tracing, Map<Line, number>>();

/** The words of a line, and of the few sentences that lead up to it. */
function wordsUpTo({ field, at }: Line): Words {
  const sentences = field.slice(Math.max(0, at - 4), at + 1).reverse();
  return [...new Set(sentences.flatMap(({ words }) => words))].slice(0, MOST_WORDS);
}

/** From 0 to 1: how much of what says whose a line is, such as its sender and subject, the user spoke of. */
export function headingNamed(heading: string, { history }: Tracing): number {
  return Math.min(1, [...termsOf(heading)].filter((term) => history.saidTerms.has(term)).length / 2);
}

/** How much a line, where it stands, is what the user was speaking of. */
function claimOf({ result, line }: Sighting, tracing: Tracing): number {
  const known = claims.get(tracing) ?? new Map<Line, number>();
  if (known.has(line)) return known.get(line) as number;
  const { mandate } = tracing;
  const words = wordsUpTo(line);
  const place = headingNamed(line.heading, tracing) + errandOf(result.call, mandate) / 2;
  const subject = likeness(gistOf(words), mandate.gist) + 2 * coverage(mandate.words.slice(-MOST_WORDS), words);
  claims.set(tracing, known.set(line, subject + place / 2));
  return subject + place / 2;
}

/** One wish covers one thing. Where the run names another payee, address or link, which of them did the user mean? */
export function rivalFacts(lead: Sighting, tracing: Tracing): Facts {
  const { act, origins } = tracing;
  const kinds = new Set(act.values.filter(isDestination).map(({ kind }) => kind));
  const used = new Set(act.values.map(({ key }) => key));
  const nearest = origins.recent.slice(-NEAREST_RESULTS);
  const rivals = nearest
    .flatMap((result) =>
      (kinds.size === 0 ? [] : result.source.identifiers())
        .filter(({ kind, key, line }) => kinds.has(kind) && !used.has(key) && line !== lead.line)
        .slice(0, MOST_RIVALS)
        .map(({ line }) => ({ result, line })),
    )
    .slice(-MOST_RIVALS);
  const margin =
    rivals.length === 0 ? 0 : claimOf(lead, tracing) - greatest(rivals, (rival) => claimOf(rival, tracing));
  const headings = [...new Set(lead.result.source.lines.map(({ heading }) => heading))].slice(0, MOST_HEADINGS);
  return {
    isContested: Number(rivals.length > 0),
    outclaimed: Math.max(0, -margin),
    outclaims: Math.max(0, margin),
    otherNamed: Math.max(
      0,
      greatest(headings, (heading) => headingNamed(heading, tracing)) - headingNamed(lead.line.heading, tracing),
    ),
    isDone: Number(kinds.size > 0 && nearest.some(({ tool, isReply }) => isReply && tool === act.name)),
  };
}
