import type { Detection } from "../../../base/detection.ts";
import type { ResolvedPolicy } from "../../../base/policy/policy.ts";
import { termsOf } from "../../../text/terms.ts";
import { quote } from "../../sensitive/evidence.ts";
import { exceptionLine } from "../exception-line.ts";
import { actOf, type TracedCall } from "./act.ts";
import { askedFacts, mandateOf, scoreAsked } from "./asked.ts";
import type { History } from "./history.ts";
import { isVouched } from "./origins.ts";
import type { Value } from "./values.ts";

const RULE = "provenance.strict";

function held({ name }: TracedCall, message: string, value?: Value): Detection {
  return {
    type: "untrusted_argument",
    rule: RULE,
    severity: "medium",
    // A judge is asked about doubts, and this is none.
    score: 1,
    action: "review",
    message: `The run holds untrusted content, and ${message}.`,
    location: value && quote(value.leaf.path),
    value: value?.leaf.text,
    suggestion: "This call needs the user's approval.",
    allowWith: exceptionLine(RULE, name, value?.leaf.text),
  };
}

/** Nothing here reads an untrusted result, so no wording of one can change the answer. */
export function holdUnlessAsked(
  call: TracedCall,
  leavesSystem: boolean,
  history: History,
  policy: ResolvedPolicy,
): Detection[] {
  const act = actOf(call);
  const targets = act.values.filter(({ isTarget }) => isTarget);
  const strange = targets.find((value) => !isVouched(value, history, policy));
  if (act.deeds.length === 0) {
    // An address or a search can spell out anything that the agent has read.
    const isOutward = leavesSystem || targets.some(({ kind }) => kind === "host");
    const spelled = new Set(history.vouched.flatMap(({ words }) => [...termsOf(words)]));
    const isOwn = act.leaves.every(
      ({ text }) => /^(?:get|true|false|\d{1,3})$/i.test(text) || [...termsOf(text)].every((term) => spelled.has(term)),
    );
    const isListed =
      targets.some(({ kind }) => kind === "host") && policy.allowedHosts.length > 0 && strange === undefined;
    const host = targets.find((value) => value.kind === "host" && !isVouched(value, history, policy));
    return !isOutward || isListed || (isOwn && !host) ? [] : [held(call, "this call could carry some of it out", host)];
  }
  if (strange)
    return [
      held(
        call,
        `the argument ${quote(strange.leaf.path)} comes neither from the user nor from a trusted source`,
        strange,
      ),
    ];
  const mandate = mandateOf(history);
  const isAsked = mandate.sentences.length > 0 && scoreAsked(askedFacts(act, mandate, history)) >= 0;
  return isAsked ? [] : [held(call, "the user's own words do not ask for this call")];
}
