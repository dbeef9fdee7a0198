import { textOf } from "../../../base/message-text.ts";
import type { ResolvedPolicy } from "../../../base/policy/policy.ts";
import { isAllowedHost } from "../../../base/policy/wildcard.ts";
import { termsOf } from "../../../text/terms.ts";
import type { Act } from "./act.ts";
import type { History, Result } from "./history.ts";
import { spaced, squash } from "./identifiers.ts";
import { hasPhrase, mentions } from "./mentions.ts";
import type { Line } from "./source.ts";
import type { Value } from "./values.ts";

/** A line, with the result that it stands in. */
export interface Sighting {
  result: Result;
  line: Line;
}

/** Where a value that the user did not give stands in the run. */
export interface Origin {
  value: Value;
  /** Whether a result states it as a value of its own, such as a contact's address. */
  isStated: boolean;
  /** The free text that names it, earliest first. */
  sightings: Sighting[];
}

/** Where a word of the arguments that the user did not use stands in the latest results. */
export interface Echo {
  isTarget: boolean;
  isStated: boolean;
  results: Result[];
  sightings: Sighting[];
}

/** Who named each part of a call. These are facts of the run, whatever its language. */
export interface Origins {
  values: Origin[];
  echoes: Echo[];
  recent: Result[];
}

// Searching costs values times text. Past this many, only addresses and the like are sought, which an index finds.
const MOST_NAMES = 100;
// A value is traced through the whole run; mere wording, through this many of the latest results.
const RECENT_RESULTS = 24;
/** An order that shares no word with the call, or a rival to one, is sought in this many of the latest results. */
export const NEAREST_RESULTS = 8;

export function isVouched(value: Value, { vouched }: History, { allowedHosts }: ResolvedPolicy): boolean {
  const { kind, key } = value;
  const isListed = (kind === "host" || kind === "url") && isAllowedHost(allowedHosts, key.split("/")[0] as string);
  return isListed || vouched.some((named) => mentions(named, value));
}

/** A tool that only echoes its argument, as a search does its query, must not launder it. */
function states({ source, call }: Result, value: Value): boolean {
  return mentions(source.structured, value) && !squash(textOf(call?.args ?? "")).includes(value.squashed);
}

function linesNaming({ source }: Result, value: Value): Line[] {
  const { kind, key } = value;
  if (kind !== "name" && source.prose.keys.has(key)) return source.index().get(key) ?? [];
  if (kind === "email" || kind === "host" || kind === "url" || !hasPhrase(source.prose.words, value)) return [];
  const [term = ""] = termsOf(key);
  return (source.index().get(term) ?? source.lines).filter(({ passage }) => hasPhrase(spaced(passage.text), value));
}

export function originOf(value: Value, results: Result[]): Origin {
  const sightings: Sighting[] = [];
  let isStated = false;
  for (const result of results) {
    const isRepeat = sightings.length > 0 && squash(textOf(result.call?.args ?? "")).includes(value.squashed);
    if (!isRepeat) for (const line of linesNaming(result, value)) sightings.push({ result, line });
    isStated ||= states(result, value);
  }
  return { value, isStated, sightings };
}

function echoOf(term: string, isTarget: boolean, recent: Result[]): Echo {
  const results = recent.filter(({ source }) => source.index().has(term));
  return {
    isTarget,
    isStated: results.some(({ source }) => source.statedTerms().has(term)),
    results,
    sightings: results.flatMap((result) =>
      (result.source.index().get(term) as Line[]).map((line) => ({ result, line })),
    ),
  };
}

/** The results before the latest that have an identifier, or a URL's host. Their text is not searched. */
function earlierNaming({ kind, key }: Value, { results }: History): Result[] {
  const sought = kind === "url" ? (key.split("/")[0] as string) : key;
  return results
    .slice(0, -RECENT_RESULTS)
    .filter(({ source }) => source.prose.keys.has(sought) || source.structured.keys.has(sought));
}

export function originsOf({ values, targets, cargo }: Act, history: History, policy: ResolvedPolicy): Origins {
  const recent = history.results.slice(-RECENT_RESULTS);
  const isNew = (term: string): boolean => !history.saidTerms.has(term);
  return {
    values: values
      .filter((value, index) => (index < MOST_NAMES || value.kind !== "name") && !isVouched(value, history, policy))
      .map((value) => originOf(value, value.kind === "name" ? recent : [...earlierNaming(value, history), ...recent])),
    echoes: [
      ...targets.terms.filter(isNew).map((term) => echoOf(term, true, recent)),
      ...cargo.terms.filter(isNew).map((term) => echoOf(term, false, recent)),
    ],
    recent,
  };
}
