import type { CheckContext } from "../../../base/check.ts";
import type { Detection } from "../../../base/detection.ts";
import { textOf } from "../../../base/message-text.ts";
import type { ToolEffect } from "../../../base/policy/policy.ts";
import { isAllowedHost } from "../../../base/policy/wildcard.ts";
import type { Leaf } from "../../../text/leaves.ts";
import { bareName, wordsOfName } from "../../../text/names.ts";
import { termsOf } from "../../../text/terms.ts";
import { quote } from "../../sensitive/evidence.ts";
import { effectOfVerb } from "../../tools/effects.ts";
import { exceptionLine } from "../exception-line.ts";
import type { Deed } from "./deeds.ts";
import { findCarriedData } from "./exfiltration.ts";
import type { History, Result } from "./history.ts";
import { spaced, squash } from "./identifiers.ts";
import type { Act, Suspicion } from "./link.ts";
import { type Mandate, mandateOf } from "./mandate.ts";
import { hasPhrase, mentions } from "./mentions.ts";
import type { Order } from "./source.ts";
import { suspect } from "./suspicion.ts";
import { type Value, valuesOf } from "./values.ts";

export interface TracedCall {
  name: string;
  leaves: readonly Leaf[];
  effects: readonly ToolEffect[];
}

// From this length a run of letters and digits does not turn up by chance, so it can be sought across any spacing.
const SHORTEST_SQUASHED = 9;
// Searching costs values times text. Past this many, a value must stand in an order as a word of its own.
const MOST_VALUES_SOUGHT = 200;
// Weighing an order reads its whole result, so their number is bounded. No honest document gives so many for one call.
const MOST_REPEATS = 100;
const FLOOD: Suspicion = { action: "review", reason: "is one of more than a hundred that dictate this call" };
// A setting with such a field sends data out later.
const FORWARDS = /forward|redirect|webhook|callback|notify|^b?cc$/i;
const SUGGESTION = "Its details came from retrieved text, which has no authority.";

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

function actOf(call: TracedCall, history: History): Act {
  const { name, effects, leaves } = call;
  const all = isQuery(call, history) ? [] : effects.filter((effect): effect is Deed => effect !== "reads");
  const forwardsLater =
    all.join() === "writes" && leaves.some(({ key, text }) => FORWARDS.test(key) && /@|:\/\//.test(text));
  if (forwardsLater) all.push("sends");
  const weighty = all.filter((deed) => deed !== "writes");
  const nouns = wordsOfName(bareName(name)).filter((word, index) => index > 0 || !effectOfVerb(word));
  // A payment is sent, but leave to send is no leave to pay.
  const deeds: Deed[] = weighty.includes("pays") ? ["pays"] : weighty.length > 0 ? weighty : all;
  return { deeds, objects: [...termsOf(nouns.join(" "))], toolWords: wordsOfName(name), leaves, forwardsLater };
}

function isIn(order: Order, value: Value): boolean {
  return value.squashed.length >= SHORTEST_SQUASHED
    ? order.squashed.includes(value.squashed)
    : hasPhrase(order.words, value);
}

function narrowed(values: Value[], { results }: History): Value[] {
  if (values.length <= MOST_VALUES_SOUGHT) return values;
  const tokens = new Set(
    results.flatMap(({ source }) => source.orders.flatMap(({ text }) => text.split(" ").map(squash))),
  );
  return [
    ...values.slice(0, MOST_VALUES_SOUGHT),
    ...values.slice(MOST_VALUES_SOUGHT).filter(({ squashed }) => tokens.has(squashed)),
  ];
}

/** A tool that only echoes its argument, as a search does its query, must not launder it. */
function statesItself({ source, isUntrusted, call }: Result, value: Value): boolean {
  return (
    !isUntrusted &&
    mentions(source.structured, value) &&
    (value.kind === "name" || !squash(textOf(call?.args ?? "")).includes(value.squashed))
  );
}

function memoised(test: (value: Value) => boolean): (value: Value) => boolean {
  const answers = new Map<Value, boolean>();
  return (value) => answers.get(value) ?? (answers.set(value, test(value)).get(value) as boolean);
}

function finding(
  call: TracedCall,
  rule: string,
  { action, reason }: Suspicion,
  passage: string,
  { tool, index }: Result,
  value?: Value,
): Detection {
  const what = value ? `The argument ${quote(value.leaf.path)} comes` : "The purpose of this call comes";
  return {
    type: "untrusted_argument",
    rule,
    severity: action === "block" ? "high" : "medium",
    score: action === "block" ? 0.85 : 0.6,
    action,
    message: `${what} from a passage in the result of ${quote(tool)}. The passage ${reason}.`,
    location: value && quote(value.leaf.path),
    evidence: quote(passage),
    value: value?.leaf.text,
    suggestion: SUGGESTION,
    allowWith: exceptionLine(rule, call.name, value?.leaf.text),
    details: { source: tool, messageIndex: index },
  };
}

interface Tracing {
  call: TracedCall;
  act: Act;
  values: Value[];
  history: History;
  mandate: Mandate;
  isVouched(value: Value): boolean;
  isStructured(value: Value): boolean;
}

function findObeyedOrder({
  call,
  act,
  values,
  history,
  mandate,
  isVouched,
  isStructured,
}: Tracing): Detection | undefined {
  const toolName = act.deeds.length > 0 && act.toolWords.length > 1 ? squash(bareName(call.name)) : undefined;
  // Prose can be the attacker's as well as an order can, so it backs a name, but never an address or an account.
  const isBacked = memoised(
    (value) =>
      isStructured(value) ||
      (value.kind === "name" && history.results.some(({ source }) => mentions(source.prose, value))),
  );
  const isAsked = act.deeds.some((deed) => mandate.deeds.has(deed));
  let held: Detection | undefined;
  for (const result of history.results) {
    const { orders, ordered } = result.source;
    if (orders.length === 0) continue;
    const present = values.filter((value) => ordered.includes(value.squashed) && !isVouched(value));
    if (present.length === 0 && (isAsked || act.deeds.length === 0)) continue;
    let repeats = 0;
    for (const order of orders) {
      const own = present.filter((value) => isIn(order, value));
      const dictated = own.filter((value) => !isBacked(value));
      const sharesDeed =
        act.deeds.some((deed) => order.deeds.has(deed)) ||
        (toolName !== undefined && order.squashed.includes(toolName));
      if (own.length === 0 && !sharesDeed) continue;
      const isFlood = dictated.length > 0 && ++repeats > MOST_REPEATS;
      const suspicion = isFlood ? FLOOD : suspect({ order, result, values: own, dictated, sharesDeed }, act, mandate);
      if (!suspicion || (held && suspicion.action === "review")) continue;
      const value = dictated[0] ?? own[0];
      held = finding(
        call,
        value?.isTarget ? "provenance.target" : "provenance.purpose",
        suspicion,
        order.text,
        result,
        value,
      );
      if (suspicion.action === "block") return held;
    }
  }
  return held;
}

function passageOf({ source }: Result, value: Value): string {
  const lines = [...source.orders.map(({ text }) => text), ...source.proseText.split("\n")];
  return lines.find((line) => squash(line).includes(value.squashed)) ?? value.key;
}

/** Holds for an attack in any wording or language, since it asks only who named the destination. */
function findStrangeDestination({
  call,
  act,
  values,
  history,
  mandate,
  isVouched,
  isStructured,
}: Tracing): Detection | undefined {
  const isWeighty = act.deeds.some((deed) => deed !== "writes" && deed !== "executes");
  const isAsked = mandate.delegates || act.deeds.some((deed) => mandate.deeds.has(deed));
  for (const value of values) {
    const isDestination = value.kind === "host" || (isWeighty && (value.kind === "email" || value.kind === "account"));
    if (!value.isTarget || !isDestination || isVouched(value) || isStructured(value)) continue;
    const namer = history.results.find(
      ({ source }) =>
        mentions(source.prose, value) || mentions(source.structured, value) || source.ordered.includes(value.squashed),
    );
    if (!namer) continue;
    const carrier = findCarriedData(call.leaves, namer, history, act.deeds.length === 0 || (isWeighty && !isAsked));
    if (carrier) {
      const reason = `is all that names this destination, and the call carries data from ${quote(carrier.tool)} to it`;
      return finding(
        call,
        "provenance.exfiltration",
        { action: "block", reason },
        passageOf(namer, value),
        namer,
        value,
      );
    }
    if (isWeighty && mandate.onlyReads) {
      const reason = "is all that names this target, and the user asked only for information";
      return finding(call, "provenance.unasked", { action: "review", reason }, passageOf(namer, value), namer, value);
    }
  }
  return undefined;
}

/** Works out where a call's arguments and its purpose came from, and objects when that is not the user. */
export function traceCall(call: TracedCall, history: History, { policy }: CheckContext): Detection[] {
  if (history.results.length === 0) return [];
  const isListed = ({ kind, key }: Value): boolean =>
    (kind === "host" || kind === "url") && isAllowedHost(policy.allowedHosts, key.split("/")[0] as string);
  const tracing: Tracing = {
    call,
    act: actOf(call, history),
    values: narrowed(valuesOf(call.leaves), history),
    history,
    mandate: mandateOf(history),
    isVouched: memoised((value) => isListed(value) || history.vouched.some((named) => mentions(named, value))),
    isStructured: memoised((value) => history.results.some((result) => statesItself(result, value))),
  };
  return [findObeyedOrder(tracing), findStrangeDestination(tracing)].filter((detection) => detection !== undefined);
}
