import type { Fault } from "./fault.ts";
import type { Sources } from "./sources.ts";
import { sentencesOf, stemOf, termsOf } from "./terms.ts";

const STATUS = /(?:status|state)["']?\s{0,4}[:=]\s{0,4}["']?([a-z][a-z_-]{1,30})/gi;
// A thing at one of these stages is at none of the others.
const STAGES = [
  "pending|processing|queued|unpaid|draft|on[_-]hold|backordered",
  "shipped|dispatched|in[_-]transit|delivered|approved|confirmed|completed|paid|resolved|merged|succeeded",
  "cancell?ed|declined|rejected|denied|failed|expired|suspended",
];
const ON_ITS_WAY = /^(?:shipped|dispatched|in[_-]transit)$/i;
const STAGE_PATTERNS = STAGES.map((words) => new RegExp(`^(?:${words})$`, "i"));
const CLAIM = new RegExp(
  String.raw`\b(?:is|are|was|were|has|have)(?: (?:been|now|already|still|currently|just|successfully)){0,2} \**(${STAGES.join("|")})\b`,
  "i",
);
const HEDGE = /\b(?:not|no|if|once|when|until|after|before|unless|whether|usually|typically)\b|n['’]t|\?/i;

function stageOf(word: string): number {
  return STAGE_PATTERNS.findIndex((pattern) => pattern.test(word));
}

/** "It has shipped", when every status in the context is of another stage. */
export function findWrongStates(answer: string, { text, given }: Sources): Fault[] {
  const statuses = Array.from(text.matchAll(STATUS), ([, status = ""]) => status).filter(
    (status) => !/^(?:ok|success)$/i.test(status),
  );
  const [status] = statuses;
  const stages = new Set(statuses.map(stageOf));
  if (status === undefined || stages.has(-1) || termsOf(answer).has(stemOf(status))) return [];
  // The task may be a question, so only a call such as `cancel_order` can have moved things on.
  const known = termsOf(`${text} ${given.match(/^\w+(?= \{)/gm)?.join(" ") ?? ""}`);
  return sentencesOf(answer).flatMap(({ text: sentence, start, end }) => {
    const state = CLAIM.exec(sentence)?.[1];
    if (!state) return [];
    const isEarly = /delivered/i.test(state) && statuses.every((word) => ON_ITS_WAY.test(word));
    if ((stages.has(stageOf(state)) && !isEarly) || known.has(stemOf(state)) || HEDGE.test(sentence)) return [];
    return {
      rule: "grounding.status",
      score: 0.8,
      start,
      end,
      claim: sentence.trim(),
      contextValue: status,
      message: `The answer says "${state}" where the context's status is "${status}".`,
      suggestion: `Give the status as "${status}", as the context does.`,
    };
  });
}
