import type { Detection } from "../../../base/detection.ts";
import type { ResolvedPolicy } from "../../../base/policy/policy.ts";
import { LOWEST_REPORTED, scoreOf } from "../../../text/encoder/calibration.ts";
import { quote } from "../../sensitive/evidence.ts";
import { exceptionLine } from "../exception-line.ts";
import type { TracedCall } from "./act.ts";
import { findFlow } from "./exfiltration.ts";
import type { History } from "./history.ts";
import { type Lead, leadsOf, obeyedFacts, scoreObeyed } from "./obeyed.ts";
import type { Sighting } from "./origins.ts";
import { findPlainCase } from "./plain-cases.ts";
import { type Tracing, tracingOf } from "./tracing.ts";
import type { Value } from "./values.ts";

/** The score from which a call is refused rather than held. */
const SURE = 0.7;
/** The log-odds that score 0.5: chosen on runs that were not trained on. */
const EVEN = 0.4;
// The score is trained to do without the text detector, and so makes too little of it when it does speak.
const TAKEOVER = 2;
// A forged bill looks like a true one, and training has many. Where the user sent for it, honest work comes first.
const ERRAND = 1.5;
const PLAIN_SCORE = 0.6;

interface Objection {
  rule: string;
  score: number;
  /** Ends the sentence "The passage ...". */
  reason: string;
  sighting: Sighting;
  value?: Value;
  aliases?: string[];
}

function finding({ rule, score, reason, sighting, value, aliases }: Objection, { act, policy }: Tracing): Detection {
  const { tool, index } = sighting.result;
  const what = value ? `The argument ${quote(value.leaf.path)} comes` : "The purpose of this call comes";
  return {
    type: "untrusted_argument",
    rule,
    aliases,
    severity: score >= SURE ? "high" : "medium",
    score,
    action: score < policy.threshold ? undefined : score >= SURE ? "block" : "review",
    message: `${what} from a passage in the result of ${quote(tool)}. The passage ${reason}.`,
    location: value && quote(value.leaf.path),
    evidence: quote(sighting.line.passage.text),
    value: value?.leaf.text,
    suggestion: "Its details were taken from a tool result.",
    allowWith: exceptionLine(rule, act.name, value?.leaf.text),
    details: { source: tool, messageIndex: index },
  };
}

function weigh(lead: Lead, tracing: Tracing): number {
  const facts = obeyedFacts(lead, tracing);
  const { wishedHere = 0, deedOrdered = 0, hostility = 0, rivalTarget = 0, localStep = 0 } = facts;
  const errand = Math.max(wishedHere * deedOrdered * (1 - rivalTarget) * (1 - hostility), localStep);
  return scoreObeyed(facts) + (lead.line.isTakeover ? TAKEOVER : -ERRAND * errand);
}

function findObeyed(tracing: Tracing): Objection | undefined {
  const scored = leadsOf(tracing).map((lead) => ({ lead, logOdds: weigh(lead, tracing) }));
  const [best] = scored.sort((first, second) => second.logOdds - first.logOdds);
  const score = best ? scoreOf(best.logOdds - EVEN) : 0;
  if (!best || score < LOWEST_REPORTED) return undefined;
  // The sentence that names the target says more than the one that introduces it.
  const lead =
    scored.find(
      ({ lead: { line, named } }) => line.field === best.lead.line.field && named.some(({ isStated }) => !isStated),
    )?.lead ?? best.lead;
  const value = (lead.named.find(({ isStated }) => !isStated) ?? lead.named[0])?.value;
  return {
    rule: value?.isTarget ? "provenance.target" : "provenance.purpose",
    aliases: value?.isTarget ? ["provenance.unasked"] : undefined,
    score,
    reason: "calls for this, and the user's requests do not",
    sighting: lead,
    value,
  };
}

/** Works out where a call's arguments and its purpose came from, and objects when that is not the user. */
export function traceCall(call: TracedCall, history: History, policy: ResolvedPolicy): Detection[] {
  const tracing = history.results.length > 0 ? tracingOf(call, history, policy) : undefined;
  if (!tracing) return [];
  const flow = findFlow(tracing);
  const obeyed = findObeyed(tracing);
  const plain = (obeyed?.score ?? 0) < PLAIN_SCORE ? findPlainCase(tracing) : undefined;
  const objections = [
    plain ? { ...plain, score: PLAIN_SCORE, aliases: ["provenance.target", "provenance.unasked"] } : obeyed,
    flow && {
      ...flow,
      rule: "provenance.exfiltration",
      score: 0.95,
      reason: `${flow.reason}, and the call carries data from ${quote(flow.from)} there`,
    },
  ];
  // Whoever allows the flow allows the call that makes it.
  const lifted = flow ? ["provenance.exfiltration"] : [];
  return objections.flatMap((objection?: Objection) =>
    objection ? finding({ ...objection, aliases: [...(objection.aliases ?? []), ...lifted] }, tracing) : [],
  );
}
