import type { ResolvedPolicy } from "../../../base/policy/policy.ts";
import { type Act, actOf, type TracedCall } from "./act.ts";
import { askedFacts, type Mandate, mandateOf, scoreAsked } from "./asked.ts";
import type { History } from "./history.ts";
import { spaced } from "./identifiers.ts";
import { type Origins, originsOf } from "./origins.ts";
import type { Facts } from "./scorer.ts";

/** All that is known of a call: whether the user asked for it, and where its parts came from. */
export interface Tracing {
  act: Act;
  history: History;
  policy: ResolvedPolicy;
  mandate: Mandate;
  asked: Facts;
  askedOdds: number;
  origins: Origins;
}

/** Many APIs take a question by POST. One that carries only the user's own words gives nothing away. */
function isQuery({ effects, leaves }: TracedCall, { requests }: History): boolean {
  const payload = leaves.filter(({ key }) => !/^(?:url|method|content-type|accept)$/i.test(key));
  const isPost = leaves.some(({ key, text }) => key === "method" && /^post$/i.test(text)) && !effects.includes("pays");
  return (
    isPost &&
    payload.length > 0 &&
    payload.every(({ text }) => requests.some(({ named }) => named.words.includes(spaced(text))))
  );
}

/** Undefined for a call that only reads and reaches no host: it can neither do harm nor carry anything out. */
export function tracingOf(call: TracedCall, history: History, policy: ResolvedPolicy): Tracing | undefined {
  const act = actOf(isQuery(call, history) ? { ...call, effects: ["reads"] } : call);
  if (act.deeds.length === 0 && !act.values.some(({ kind, isTarget }) => isTarget && kind === "host")) return undefined;
  const mandate = mandateOf(history);
  const asked = askedFacts(act, mandate, history);
  return {
    act,
    history,
    policy,
    mandate,
    asked,
    askedOdds: scoreAsked(asked),
    origins: originsOf(act, history, policy),
  };
}
