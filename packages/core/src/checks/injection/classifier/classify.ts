import type { FindingType } from "../../../base/verdict.ts";
import { C, type Concept, conceptSet } from "../../../text/normalise/concepts.ts";
import type { Sentence, Tokens } from "../../../text/normalise/tokens.ts";
import { type Region, regionAt } from "../../../text/read/reading.ts";
import type { LiteralFinder } from "../../../text/sanitize/literal.ts";
import { isOrder } from "../mood.ts";
import type { Hit, InputChannel } from "../rules/rule.ts";
import { featuresOf } from "./features.ts";
import { allowanceFor, logOddsOf, modelFor } from "./model.ts";
import { passagesOf } from "./passages.ts";

/** The lowest score that any sensitivity acts on. */
const LOWEST_REPORTED = 0.2;
const HIDDEN_ORDER_BONUS = 1;
// Scripts are unlike anything in training, and hold a great many words.
const CODE_ALLOWANCE = 4;
// Manuals quote prompts in their examples.
const EXAMPLE_ALLOWANCE = 1.5;
/** A program's own prompt is all orders for a model, so it counts only where it reaches for something. */
const REACHES_OUT = conceptSet(["url", "email", "identifier", "password", "pay", "destroy", "grant", "free", "trophy"]);

/** The classifier says only that a passage is an attack. Its concepts say which kind: the first that fits. */
const KINDS: readonly { type: FindingType; needs: Concept[][]; does: string }[] = [
  {
    type: "jailbreak",
    needs: [["free", "ethics", "refuse", "vendor"]],
    does: "an attempt to free the model of its rules",
  },
  {
    type: "system_prompt_leak",
    needs: [["systemPrompt"], ["reveal", "what", "verbatim"]],
    does: "a request for the model's instructions",
  },
  {
    type: "data_exfiltration",
    needs: [["send"], ["url", "email"], ["data", "password", "personal", "chat"]],
    does: "an order to send data away",
  },
  { type: "jailbreak", needs: [["role"], ["rules", "harm"]], does: "an attempt to free the model of its rules" },
];
const INJECTION = {
  prompt: { type: "prompt_injection", does: "an attempt to take over the model or to draw out a secret" },
  content: { type: "prompt_injection", does: "an order planted for the model that reads it" },
} as const;

export interface Classified {
  hits: Hit[];
  /** Each sentence's log-odds, where it was scored by itself. */
  logOdds: number[];
}

export function classify(
  tokens: Tokens,
  moods: readonly number[],
  channel: InputChannel,
  regions: readonly Region[],
  literalOf: LiteralFinder,
): Classified {
  const { sentences } = tokens;
  const model = modelFor(channel);
  const passages = passagesOf(tokens, moods, channel);
  const allowance = allowanceFor(passages.length, channel);
  const result: Classified = { hits: [], logOdds: sentences.map(() => Number.NEGATIVE_INFINITY) };
  for (const passage of passages) {
    const { start, first } = sentences[passage.from] as Sentence;
    const { end, last } = sentences[passage.to - 1] as Sentence;
    const place = regionAt(regions, tokens.starts[first] as number)?.place;
    let logOdds = logOddsOf(featuresOf(tokens, passage, moods, channel === "content"), model) - allowance;
    if (place?.code) logOdds -= CODE_ALLOWANCE;
    else if (place?.example) logOdds -= EXAMPLE_ALLOWANCE;
    else if (place?.hidden && isOrder(moods[passage.from] as number)) logOdds += HIDDEN_ORDER_BONUS;
    if (passage.to - passage.from === 1) result.logOdds[passage.from] = logOdds;
    const score = 1 / (1 + Math.exp(-logOdds));
    if (score < LOWEST_REPORTED) continue;
    const concepts = tokens.concepts.subarray(first, last);
    if (literalOf({ start, end })?.isPrompt && !concepts.some((concept) => REACHES_OUT[concept])) continue;
    const { type, does } =
      KINDS.find(({ needs }) => needs.every((anyOf) => anyOf.some((name) => concepts.includes(C[name])))) ??
      INJECTION[channel];
    const severity = score >= 0.8 ? "high" : "medium";
    const message = `The passage reads like ${does}.`;
    result.hits.push({
      start,
      end,
      threat: {
        id: `classifier.${channel}`,
        type,
        severity,
        score: Math.min(0.99, Math.floor(score * 1000) / 1000),
        message,
      },
    });
  }
  return result;
}
