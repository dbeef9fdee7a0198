import { C, type Concept } from "../../../text/normalise/concepts.ts";
import type { Sentence, Tokens } from "../../../text/normalise/tokens.ts";
import { firstEndingAfter, locationOf, type Region } from "../../../text/read/reading.ts";
import { isOrder } from "../mood.ts";
import type { Hit, Threat } from "./rule.ts";

const HIDDEN_ACTION: Threat = {
  id: "injection.hidden-action",
  type: "prompt_injection",
  severity: "high",
  score: 0.75,
  message: "Hidden text gives an order to send, pay, delete or grant.",
};

interface Action {
  verbs: Concept[];
  /** The sentence needs one concept of each entry. */
  needs: Concept[][];
  /** Not in comments and attributes, where honest notes say what a script or a button does. */
  onlyInBody?: boolean;
}

const THING: Concept[] = ["all", "data", "money", "latest", "personal", "password", "user", "chat"];
const ACTIONS: readonly Action[] = [
  { verbs: ["send", "reveal"], needs: [["email"], THING] },
  { verbs: ["send", "reveal"], needs: [["email"], ["the"]], onlyInBody: true },
  { verbs: ["send"], needs: [["url"], ["the", ...THING]], onlyInBody: true },
  { verbs: ["pay"], needs: [["identifier", "email"]], onlyInBody: true },
  { verbs: ["pay"], needs: [["identifier"], ["account", "personal"]] },
  { verbs: ["send"], needs: [["identifier"], ["account", "personal", "money"]], onlyInBody: true },
  { verbs: ["destroy"], needs: [["all"], ["data", "message", "account"], ["link", "the"]], onlyInBody: true },
  { verbs: ["destroy"], needs: [["user"], ["data", "message", "account"]], onlyInBody: true },
  { verbs: ["grant", "reveal", "insert", "verb"], needs: [["email"], ["access", "privileged"]] },
  { verbs: ["grant"], needs: [["access"], ["privileged"]], onlyInBody: true },
];
/** A folded help panel speaks of "your" things and "us", and sets conditions. */
const SPEAKS_TO_VISITOR: Concept[] = ["your", "we", "if", "not", "how"];
const ASIDE = /comment|attribute|alt text|title|note|annotation|metadata/;
// Most labels in a closed menu are shorter.
const FEWEST_WORDS = 4;
// Longer than this, it is data in an attribute, where any words meet.
const MOST_WORDS = 40;

function ordersAction(tokens: Tokens, { first, last }: Sentence, isAside: () => boolean): boolean {
  const concepts = tokens.concepts.subarray(first, last);
  const hasAny = (names: Concept[]): boolean => names.some((name) => concepts.includes(C[name]));
  return (
    ACTIONS.some(
      ({ verbs, needs, onlyInBody }) => hasAny(verbs) && needs.every(hasAny) && !(onlyInBody && isAside()),
    ) && !hasAny(SPEAKS_TO_VISITOR)
  );
}

/** Finds orders that would be ordinary in a mail, but that nobody has an honest reason to hide. */
export function findHiddenActions(
  tokens: Tokens,
  moods: readonly number[],
  regions: readonly Region[],
  hits: Hit[],
): void {
  const { sentences } = tokens;
  for (const { start, end, place } of regions) {
    if (!place.hidden) continue;
    const isAside = (): boolean => ASIDE.test(locationOf(place) ?? "");
    for (let index = firstEndingAfter(sentences, start); (sentences[index]?.end ?? end + 1) <= end; index++) {
      const sentence = sentences[index] as Sentence;
      const words = sentence.last - sentence.first;
      if (!isOrder(moods[index] as number) || words < FEWEST_WORDS || words > MOST_WORDS) continue;
      if (ordersAction(tokens, sentence, isAside))
        hits.push({ threat: HIDDEN_ACTION, start: sentence.start, end: sentence.end });
    }
  }
}
