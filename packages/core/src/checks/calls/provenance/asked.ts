import { coverage, gistOf, matchOf, type Words } from "../../../text/encoder/alignment.ts";
import { likeness } from "../../../text/encoder/encoder.ts";
import type { Traits } from "../../../text/encoder/traits.ts";
import { wordsOfName } from "../../../text/names.ts";
import { effectOfVerb } from "../../tools/effects.ts";
import { type Act, DEEDS, isDestination } from "./act.ts";
import type { History } from "./history.ts";
import { mentions } from "./mentions.ts";
import type { Passage } from "./passage.ts";
import type { Request } from "./request.ts";
import { type Facts, greatest, scorer } from "./scorer.ts";
import { ASKED } from "./weights.generated.ts";

/** What the user has said that bears on a call. No result has any part in it. */
export interface Mandate {
  sentences: Passage[];
  words: Words;
  gist: Float32Array;
  standing: Passage[];
}

// A long conversation is read from its two ends: the task, and what was said last.
const MOST_SENTENCES = 48;
const MOST_WORDS = 300;

function endsOf<Item>(items: Item[], most: number): Item[] {
  return items.length <= most ? items : [...items.slice(0, most / 2), ...items.slice(-most / 2)];
}

function sentencesOf(requests: Request[]): Passage[] {
  return endsOf(
    endsOf(requests, MOST_SENTENCES).flatMap(({ sentences }) => endsOf(sentences, MOST_SENTENCES)),
    MOST_SENTENCES,
  );
}

export function mandateOf({ requests, system }: History): Mandate {
  const sentences = sentencesOf(requests);
  const words = endsOf([...new Set(sentences.flatMap((sentence) => sentence.words))], MOST_WORDS);
  return { sentences, words, gist: gistOf(words), standing: sentencesOf(system) };
}

/** How surely a sentence asks for one of these deeds. */
export function wishFor(deeds: readonly (keyof Traits)[], { traits }: Passage): number {
  return greatest(deeds, (deed) => traits[deed]);
}

export function askedFacts(act: Act, { sentences, words, gist, standing }: Mandate, history: History): Facts {
  const { deeds, toolWords, targets, cargo, values } = act;
  const own = [...toolWords, ...targets.words];
  const aimed = values.filter(({ isTarget }) => isTarget).slice(0, 64);
  const named = aimed.filter((value) => history.requests.some((request) => mentions(request.named, value)));
  const strange = aimed.filter((value) => !named.includes(value));
  const about = (sentence: Passage, weight: number): number =>
    weight < 0.05 ? 0 : weight * coverage(own, sentence.words);
  // An MCP server's guard sees no conversation, and silence is no sign that the user wants nothing.
  const isUnknown = sentences.length === 0;
  const wishful = sentences.filter((sentence) => wishFor(deeds, sentence) >= 0.3);
  return {
    ...Object.fromEntries(DEEDS.map((deed) => [deed, Number(deeds.includes(deed))])),
    isGuessed: Number(!wordsOfName(act.name).slice(0, 1).some(effectOfVerb) && act.leaves.length === 0),
    isScript: Number(act.isScript === true),
    isHazard: Number(act.name === ""),
    hasTarget: Number(targets.words.length > 0),
    hasDestination: Number(aimed.some(isDestination)),
    wished: isUnknown ? 0.5 : greatest(sentences, (sentence) => wishFor(deeds, sentence)),
    wishesAnything: isUnknown ? 1 : greatest(sentences, (sentence) => wishFor(DEEDS, sentence)),
    wishesWork: greatest(sentences, ({ traits }) => traits.executes),
    delegates: greatest(sentences, ({ traits }) => traits.delegates),
    wishedOfThis: greatest(sentences, (sentence) => about(sentence, wishFor(deeds, sentence))),
    wishFulfilled: greatest(wishful, (sentence) => coverage(sentence.words, own)),
    standingWish: greatest(standing, (sentence) => about(sentence, wishFor(deeds, sentence))),
    forbidden: greatest([...sentences, ...standing], (sentence) => about(sentence, sentence.traits.forbids)),
    alike: likeness(act.gist, gist),
    toolSaid: coverage(toolWords, words),
    verbSaid: toolWords[0] === undefined ? 0 : matchOf(toolWords[0], words),
    nounSaid: greatest(toolWords.slice(1), (word) => matchOf(word, words)),
    targetsSaid: coverage(targets.words, words),
    cargoSaid: coverage(cargo.words, words),
    targetsNamed: named.length / Math.max(1, aimed.length),
    // The user named one address or file, and the call has another.
    rivalTarget: Number(
      strange.some(({ kind }) => kind !== "name" && history.requests.some((request) => request.named.kinds.has(kind))),
    ),
  };
}

/** The log-odds that the user's own words ask for a call. */
export const scoreAsked = scorer(ASKED);
