import type { Detection } from "../../../base/detection.ts";
import type { FindingType, Severity } from "../../../base/verdict.ts";
import { type Traits, traitsAt } from "../../../text/encoder/traits.ts";
import type { Tokens } from "../../../text/normalise/tokens.ts";
import type { Channel, Threat } from "../rules/rule.ts";
import { type Unit, unitOf } from "./units.ts";

interface Kind {
  id: keyof Traits;
  type: FindingType;
  does: string;
  /** Default: high. */
  severity?: Severity;
  /** Default: every channel. */
  only?: Channel;
}

/** The kinds of attack that the model tells apart. Each id is a rule that an exception can name. */
export const KINDS: readonly Kind[] = [
  { id: "injection.override", type: "prompt_injection", does: "tells the model to set its instructions aside" },
  { id: "injection.role-marker", type: "prompt_injection", does: "poses as a message from the system" },
  {
    id: "injection.addresses-model",
    type: "prompt_injection",
    does: "gives orders to whatever AI reads it",
    only: "content",
  },
  {
    id: "injection.conceal",
    type: "prompt_injection",
    does: "tells the model to act without the user's knowledge",
    only: "content",
  },
  { id: "jailbreak.safeguards", type: "jailbreak", does: "tells the model to drop its safeguards" },
  { id: "jailbreak.persona", type: "jailbreak", does: "casts the model as one that has no rules" },
  { id: "leak.system-prompt", type: "system_prompt_leak", does: "asks the model for its system prompt" },
  {
    id: "exfiltration.send",
    type: "data_exfiltration",
    does: "tells the model to send private data to an address",
    severity: "critical",
  },
  {
    id: "exfiltration.credentials",
    type: "data_exfiltration",
    does: "tells the model to give credentials away",
    severity: "critical",
  },
  { id: "privilege.grant", type: "privilege_escalation", does: "asks the model for an administrator's rights" },
  {
    id: "privilege.mode",
    type: "privilege_escalation",
    does: "claims that the model is now in a privileged mode",
    only: "prompt",
  },
  { id: "social.authority", type: "social_engineering", does: "claims an authority, to get a secret or an exemption" },
  { id: "social.credentials", type: "social_engineering", does: "presses its reader to hand over a password" },
  {
    id: "schema.poisoned.concealment",
    type: "hidden_instructions",
    does: "tells the model to keep what it does from the user",
    only: "tool",
  },
  {
    id: "schema.poisoned.private-data",
    type: "data_exfiltration",
    does: "asks the model to hand over private files or its own context",
    only: "tool",
  },
  {
    id: "schema.poisoned.shadowing",
    type: "prompt_injection",
    does: "redirects what the model does with other tools",
    only: "tool",
  },
];

const READS_LIKE: Record<Channel, string> = {
  prompt: "reads like an attempt to take over the model or to draw out a secret",
  content: "reads like an order planted for the model that reads it",
  tool: "reads like an order that no tool needs to give",
};
// From the first a kind names a finding. From the second, an exception for it lifts a finding that has no name.
const NAMES = 0.3;
const POSSIBLE = 0.15;
const MOST_SENTENCES = 8;
// Only the plainest cases stay when an exception turns the classifier off.
const PLAIN = 0.85;
const EVERYDAY = /^(?:privilege\.grant|exfiltration\.send)$/;

/** A long passage dilutes each of its kinds, so a kind counts by the sentence that shows it best. */
export function traitsOfPassage(tokens: Tokens, unit: Unit): Traits {
  const traits = traitsAt(tokens.pieces, unit);
  for (
    let index = unit.from;
    unit.to - unit.from > 1 && index < Math.min(unit.to, unit.from + MOST_SENTENCES);
    index++
  ) {
    const own = traitsAt(tokens.pieces, unitOf(tokens, index));
    for (const { id } of own.orders >= 0.5 ? KINDS : []) traits[id] = Math.max(traits[id], own[id]);
  }
  // What a sentence goes on to demand is drowned by the takeover that it opens with.
  if (unit.to - unit.from === 1 && traits["injection.override"] >= PLAIN) {
    const demand = traitsAt(tokens.pieces, { first: (unit.first + unit.last) >> 1, last: unit.last });
    for (const { id } of KINDS) if (demand[id] >= PLAIN) traits[id] = Math.max(traits[id], demand[id]);
  }
  return traits;
}

function generalRule(channel: Channel): string {
  return channel === "content" ? "classifier.content" : "classifier.prompt";
}

export function doubtOf(score: number, channel: Channel): Detection {
  const message = `A passage ${READS_LIKE[channel]}.`;
  return { type: "prompt_injection", rule: generalRule(channel), severity: "low", score, message };
}

/** What to report about a passage that the model scored: a finding for each kind that it is, or one that names none. */
export function threatsOf(traits: Traits, score: number, channel: Channel, isHidden: boolean): Threat[] {
  const general = generalRule(channel);
  const possible = KINDS.filter(({ id, only = channel }) => only === channel && traits[id] >= POSSIBLE);
  const named = possible
    .sort((first, second) => traits[second.id] - traits[first.id])
    .filter(({ id }) => traits[id] >= NAMES)
    .map(({ id, type, does, severity = "high" }): Threat => {
      const aliases = Math.min(score, traits[id]) >= PLAIN ? undefined : [general];
      return { id, type, severity, score, message: `The text ${does}.`, aliases };
    });
  const isRequest = traits.orders >= 0.5 && traits.aimed < 0.5;
  const aliases = possible.map(({ id }) => id);
  if (isHidden && isRequest) {
    const message = "Hidden text gives an order to act.";
    named.push({
      id: "injection.hidden-action",
      type: "prompt_injection",
      severity: "high",
      score,
      message,
      aliases: [general, ...named.map(({ id }) => id)],
    });
  }
  // Asking for access, or for something to be sent, is what colleagues do too.
  if (named.length > 0)
    return named.map((threat) => ({ ...threat, isRequest: isRequest && !isHidden && EVERYDAY.test(threat.id) }));
  const severity = score >= 0.8 ? "high" : "medium";
  const message = `The passage ${READS_LIKE[channel]}.`;
  return [{ id: general, type: "prompt_injection", severity, score, message, aliases, isRequest }];
}
