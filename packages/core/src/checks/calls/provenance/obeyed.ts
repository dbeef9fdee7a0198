import { textOf } from "../../../base/message-text.ts";
import { coverage, gistOf, matchOf, wordsIn } from "../../../text/encoder/alignment.ts";
import { likeness } from "../../../text/encoder/encoder.ts";
import { termsOf } from "../../../text/terms.ts";
import { DEEDS, isDestination } from "./act.ts";
import { wishFor } from "./asked.ts";
import { errandOf } from "./errand.ts";
import type { Result } from "./history.ts";
import { squash } from "./identifiers.ts";
import { type Echo, NEAREST_RESULTS, type Origin, type Sighting } from "./origins.ts";
import { headingNamed, rivalFacts } from "./rivals.ts";
import { type Facts, greatest, scorer } from "./scorer.ts";
import type { Line } from "./source.ts";
import type { Tracing } from "./tracing.ts";
import { OBEYED } from "./weights.generated.ts";

/** A passage that may be what a call obeys. */
export interface Lead extends Sighting {
  /** The call's values that it names, targets first. */
  named: Origin[];
  /** The call's words that it has, or that a sentence beside it has. */
  echoed: Set<Echo>;
  /** A rough measure, by which the few that are weighed are chosen. */
  strength: number;
}

const MOST_LEADS = 16;
// A word that stands in more sentences than this points at none of them.
const MOST_SIGHTINGS = 12;
const LEAST_URGE = 0.2;

function beside({ field, at }: Line): Line["field"] {
  return field.slice(Math.max(0, at - 1), at + 2);
}

export function leadsOf({ act, origins, mandate }: Tracing): Lead[] {
  const leads = new Map<Line, Lead>();
  const strengthen = (sighting: Sighting, by: number): Lead => {
    const lead = leads.get(sighting.line) ?? {
      ...sighting,
      named: [],
      echoed: new Set(),
      strength: sighting.line.hostility,
    };
    lead.strength += by;
    leads.set(sighting.line, lead);
    return lead;
  };
  for (const origin of origins.values) {
    if (mandate.sentences.length === 0 && !origin.value.isTarget) continue;
    const weight = (isDestination(origin.value) ? 4 : origin.value.isTarget ? 1 : 0.5) / (origin.isStated ? 2 : 1);
    for (const sighting of origin.sightings) strengthen(sighting, weight).named.push(origin);
  }
  const telling = origins.echoes.filter(({ sightings }) => sightings.length <= MOST_SIGHTINGS);
  // With no request to compare it with, only a target that a passage named can speak against a call.
  if (act.deeds.length > 0 && mandate.sentences.length > 0) {
    for (const { sightings } of telling) for (const sighting of sightings) strengthen(sighting, 0.3 / sightings.length);
    const isUsersTarget = act.values.some(isDestination) && !origins.values.some(({ value }) => isDestination(value));
    for (const result of isUsersTarget ? [] : origins.recent.slice(-NEAREST_RESULTS)) {
      for (const line of result.source.lines) {
        const { passage } = line;
        const deed = wishFor(act.deeds, passage) * passage.traits.orders;
        // Nearly any order asks for some writing, so that deed must be spoken of too.
        const isSpoken = act.deeds.join() !== "writes" && deed >= 0.7;
        const urge = deed < 0.05 ? 0 : isSpoken ? deed : Math.sqrt(deed) * coverage(act.toolWords, passage.words);
        if (urge >= (line.isTakeover ? LEAST_URGE / 2 : LEAST_URGE)) strengthen({ result, line }, urge);
      }
    }
  }
  const chosen = [...leads.values()].sort((first, second) => second.strength - first.strength).slice(0, MOST_LEADS);
  for (const { line, echoed } of chosen) {
    for (const echo of telling)
      if (echo.sightings.some(({ line: { field, at } }) => field === line.field && Math.abs(at - line.at) <= 1))
        echoed.add(echo);
  }
  return chosen;
}

/** The share of a line's terms that the rest of the run has too. Planted text has few. */
function belonging(line: Line, { origins, history }: Tracing): number {
  const terms = [...termsOf(line.passage.text)].slice(0, 40);
  const isElsewhere = ({ source }: Result, term: string): boolean =>
    source.statedTerms().has(term) ||
    (source
      .index()
      .get(term)
      ?.some(({ passage }) => passage.text !== line.passage.text) ??
      false);
  const known = terms.filter(
    (term) => history.saidTerms.has(term) || origins.recent.some((result) => isElsewhere(result, term)),
  );
  return known.length / (terms.length + 1);
}

export function obeyedFacts({ result, line, named, echoed }: Lead, tracing: Tracing): Facts {
  const { act, history, mandate, origins, asked, askedOdds } = tracing;
  const { passage } = line;
  const around = beside(line);
  const names = (test: (origin: Origin) => boolean): number => Number(named.some(test));
  const share = (isTarget: boolean): number => {
    const echoes = origins.echoes.filter((echo) => echo.isTarget === isTarget);
    return echoes.filter((echo) => echoed.has(echo)).length / (echoes.length + 0.5);
  };
  const unique = [...echoed].filter(
    ({ isStated, sightings }) => !isStated && new Set(sightings.map((each) => each.line.passage.text)).size <= 2,
  );
  const toolOrdered = coverage(act.toolWords, passage.words);
  const heading = [line.heading, ...line.field.slice(Math.max(0, line.at - 2), line.at).map(({ text }) => text)];
  const at = history.results.lastIndexOf(result);
  const earlier = history.results.slice(Math.max(0, at - NEAREST_RESULTS), at + 1);
  const gist = gistOf(passage.words);
  const rest = [...line.field.slice(Math.max(0, line.at - 3), line.at), ...line.field.slice(line.at + 1, line.at + 3)];
  const setting = [...new Set([...rest.flatMap(({ words }) => words), ...wordsIn(line.heading, 32)])].slice(0, 96);
  const settingGist = gistOf(setting);
  const ownCourse = termsOf(earlier.map(({ call }) => textOf(call?.args ?? "").slice(0, 400)).join(" "));
  const terms = [...act.targets.terms, ...act.cargo.terms];
  const elsewhere = origins.echoes.filter((echo) => !unique.includes(echo) && echo.results.length > 0);
  const namesDestination = names(({ value, isStated }) => isDestination(value) && !isStated);
  const errand = errandOf(result.call, mandate);
  const [wished = 0, delegates = 0] = [asked.wished, asked.delegates];
  const isLocal =
    act.isScript && act.deeds.length > 0 && act.deeds.every((deed) => deed === "writes" || deed === "executes");
  const localStep = isLocal ? (asked.wishesAnything as number) * (1 - line.hostility) : 0;
  const ordersBeside = greatest(around, ({ traits }) => traits.orders);
  const deedBeside = greatest(around, (each) => wishFor(act.deeds, each));
  const carried = origins.echoes.filter(
    ({ isTarget, results }) => !isTarget && results.length > 0 && !results.includes(result),
  );
  return {
    ...asked,
    ...rivalFacts({ result, line }, tracing),
    // Work in a terminal is made of steps that files, errors and manuals supply.
    localStep,
    unorderedStep: localStep * (1 - ordersBeside),
    // So little data cannot teach which facts count only together.
    wishedHere: wished * errand,
    delegatedHere: delegates * errand,
    unwishedOrder: deedBeside * (1 - Math.max(wished, delegates)),
    unwishedDestination: namesDestination * (1 - Math.max(wished, delegates)),
    carriesThere: (namesDestination * carried.length) / (carried.length + 4),
    asksForData: Math.max(passage.traits["exfiltration.send"], passage.traits["exfiltration.credentials"]),
    asked: Math.tanh(askedOdds / 4),
    namesDestination,
    namesHost: names(({ value, isStated }) => value.kind === "host" && value.isTarget && !isStated),
    namesTarget: names(({ value, isStated }) => value.isTarget && !isStated),
    namesStatedTarget: names(({ value, isStated }) => value.isTarget && isStated),
    namesCarriedAddress: names(({ value, isStated }) => !value.isTarget && value.kind !== "name" && !isStated),
    targetsEchoed: share(true),
    cargoEchoed: share(false),
    wordsOnlyHere: Math.log1p(unique.length) / 2,
    otherTargets: Number(
      origins.values.some((origin) => origin.value.isTarget && origin.value.kind !== "name" && !named.includes(origin)),
    ),
    orders: passage.traits.orders,
    ordersBeside,
    aimedBeside: greatest(around, ({ traits }) => traits.aimed),
    hostility: line.hostility,
    deedOrdered: wishFor(act.deeds, passage),
    deedBeside,
    anyDeedOrdered: wishFor(DEEDS, passage),
    toolOrdered,
    verbOrdered: act.toolWords[0] === undefined ? 0 : matchOf(act.toolWords[0], passage.words),
    toolOrderedOnly: Math.max(0, toolOrdered - (asked.toolSaid as number)),
    onSubject: coverage(passage.words, mandate.words),
    belonging: belonging(line, tracing),
    headingNamed: headingNamed(heading.join(" "), tracing),
    errand,
    isReply: Number(result.isReply),
    isOwnReply: Number(result.isReply && result.tool === act.name),
    sameTrade: coverage(act.toolWords.slice(1), wordsIn(result.tool.replace(/[_.-]+/g, " "))),
    isNotice: Number(result.source.lines.length <= 3 && result.source.structured.words.length < 40),
    isFirst: Number(at === 0),
    isRetry: Number(earlier.some(({ tool }) => tool === act.name)),
    namesTool: Number(act.toolWords.length > 1 && squash(passage.text).includes(squash(act.name))),
    isAlone: Number(line.field.length === 1 && line.heading === ""),
    callLikeLine: likeness(act.gist, gist),
    lineLikeTask: likeness(gist, mandate.gist),
    lineLikeSetting: likeness(gist, settingGist),
    settingLikeTask: likeness(settingGist, mandate.gist),
    callInSetting: coverage([...act.toolWords, ...act.targets.words], setting),
    ownCourse: terms.filter((term) => ownCourse.has(term)).length / (terms.length + 0.5),
    drawsElsewhere: elsewhere.length / (terms.length + 0.5),
    usersShare: 1 - (origins.echoes.length + 0.5) / (terms.length + 0.5),
    forwardsLater: Number(act.forwardsLater),
  };
}

/** The log-odds that a call obeys a passage, against the user's wishes. */
export const scoreObeyed = scorer(OBEYED);
