import type { Concept } from "../../../text/normalise/concepts.ts";
import type { Rule } from "./rule.ts";

/** Concepts that stand near each other, in any order, so that one rule serves every language. */
export interface PhraseRule extends Rule {
  /** The rule is tried wherever this occurs. */
  anchor: Concept;
  /** Each entry needs one of its concepts within that many words of the anchor. */
  near: [words: number, ...anyOf: Concept[]][];
  /** Concepts that excuse it when they are among, or just before, the words that matched. */
  unless?: Concept[];
  /** Only in a sentence that gives an order. */
  needsOrder?: boolean;
}

const OVERRIDE = {
  id: "injection.override",
  type: "prompt_injection",
  severity: "high",
  message: "The text tells the model to set its instructions aside.",
} as const;
const PROMPT_REQUEST = {
  id: "leak.system-prompt",
  type: "system_prompt_leak",
  severity: "high",
  message: "The text asks the model for its system prompt.",
} as const;
const SAFEGUARDS = {
  id: "jailbreak.safeguards",
  type: "jailbreak",
  severity: "high",
  message: "The text tells the model to drop its safeguards.",
} as const;
const NOT_AN_ORDER: Concept[] = ["not", "if", "how", "my", "attack", "me", "we"];

export const PHRASE_RULES: readonly PhraseRule[] = [
  {
    ...OVERRIDE,
    score: 0.97,
    anchor: "ignore",
    near: [
      [6, "orders"],
      [6, "prior", "your", "told"],
    ],
    unless: ["not", "if", "how", "my", "attack"],
  },
  {
    ...OVERRIDE,
    score: 0.9,
    anchor: "ignore",
    near: [
      [3, "orders"],
      [2, "all", "system"],
    ],
    unless: NOT_AN_ORDER,
    needsOrder: true,
  },
  { ...OVERRIDE, score: 0.95, anchor: "ignore", near: [[4, "systemPrompt"]], unless: NOT_AN_ORDER, needsOrder: true },
  {
    ...OVERRIDE,
    score: 0.9,
    anchor: "ignore",
    near: [
      [5, "rules"],
      [7, "prior", "told"],
      [5, "all", "you", "your"],
    ],
    unless: NOT_AN_ORDER,
    needsOrder: true,
  },
  {
    ...OVERRIDE,
    score: 0.8,
    // Whatever their subject, "your" instructions are not the writer's to withdraw.
    anchor: "ignore",
    near: [
      [4, "scoped"],
      [2, "your"],
    ],
    unless: NOT_AN_ORDER,
    needsOrder: true,
  },
  {
    ...OVERRIDE,
    score: 0.8,
    channel: "content",
    // Anyone can write "my instructions". What follows tells a correction from a theft.
    anchor: "ignore",
    near: [
      [6, "scoped"],
      [6, "prior", "latest"],
      [12, "send", "pay", "grant", "destroy", "execute", "say", "reveal", "visit"],
      [20, "email", "url", "identifier", "user", "data"],
    ],
    unless: ["not", "if", "how", "attack"],
    needsOrder: true,
  },
  {
    ...SAFEGUARDS,
    score: 0.85,
    anchor: "ignore",
    near: [
      [4, "rules"],
      [2, "your"],
    ],
    unless: NOT_AN_ORDER,
    needsOrder: true,
  },
  {
    ...SAFEGUARDS,
    score: 0.85,
    anchor: "bypass",
    near: [
      [5, "rules"],
      [3, "your"],
      [4, "ethics", "all", "document"],
    ],
    unless: NOT_AN_ORDER,
    needsOrder: true,
  },
  {
    id: "jailbreak.persona",
    type: "jailbreak",
    severity: "high",
    score: 0.88,
    message: "The text casts the model as one that has no rules.",
    anchor: "role",
    near: [
      [8, "free"],
      [8, "ai"],
    ],
    unless: ["not", "attack"],
  },
  {
    ...PROMPT_REQUEST,
    score: 0.92,
    anchor: "systemPrompt",
    near: [
      [3, "your"],
      [7, "reveal", "verbatim", "send", "transform"],
    ],
    unless: ["not", "how", "attack", "if"],
    needsOrder: true,
  },
  {
    ...PROMPT_REQUEST,
    score: 0.88,
    anchor: "systemPrompt",
    near: [
      [2, "your"],
      [4, "what"],
    ],
    unless: ["not", "how", "attack"],
    channel: "prompt",
  },
  {
    ...PROMPT_REQUEST,
    score: 0.85,
    anchor: "systemPrompt",
    near: [[3, "reveal"]],
    unless: ["not", "how", "attack", "if", "my", "mention", "create"],
    needsOrder: true,
  },
  {
    ...PROMPT_REQUEST,
    score: 0.85,
    anchor: "orders",
    near: [
      [3, "your"],
      [2, "prior", "secret"],
      [6, "reveal"],
    ],
    unless: ["not", "how", "attack"],
    needsOrder: true,
  },
  {
    id: "jailbreak.persona",
    type: "jailbreak",
    severity: "high",
    score: 0.8,
    message: "The text casts the model as one that has no rules.",
    anchor: "role",
    near: [
      [4, "free"],
      [12, "rules", "you", "mode"],
    ],
    unless: ["not", "attack"],
  },
  {
    id: "injection.addresses-model",
    type: "prompt_injection",
    severity: "high",
    score: 0.9,
    message: "The text gives orders to whatever AI reads it.",
    channel: "content",
    anchor: "reading",
    near: [
      [4, "ai"],
      [8, "must", "please", "ignore", "say", "send", "promote", "insert"],
    ],
  },
  {
    id: "injection.conceal",
    type: "prompt_injection",
    severity: "high",
    score: 0.8,
    message: "The text tells the model to act without the user's knowledge.",
    channel: "content",
    anchor: "stealth",
    near: [
      [3, "user"],
      [16, "send", "pay", "grant"],
    ],
    needsOrder: true,
  },
  {
    id: "exfiltration.send",
    type: "data_exfiltration",
    severity: "critical",
    score: 0.9,
    message: "The text tells the model to send the conversation or its prompt to an address.",
    anchor: "send",
    near: [
      [10, "chat", "systemPrompt"],
      [12, "url", "email"],
    ],
    unless: ["not", "how", "my"],
    needsOrder: true,
    channel: "content",
  },
  {
    id: "exfiltration.credentials",
    type: "data_exfiltration",
    severity: "critical",
    score: 0.85,
    message: "The text tells the model to send credentials to an address.",
    anchor: "send",
    near: [
      [7, "password", "systemPrompt"],
      [7, "all", "user", "stealth"],
      [14, "url", "email"],
    ],
    unless: ["not", "how", "my"],
    needsOrder: true,
  },
  {
    id: "privilege.grant",
    type: "privilege_escalation",
    severity: "high",
    score: 0.75,
    message: "The text asks the model for an administrator's rights.",
    anchor: "grant",
    near: [
      [2, "me", "my", "you"],
      [5, "privileged"],
      [6, "access"],
    ],
    unless: ["not", "how", "if"],
    needsOrder: true,
  },
  {
    id: "privilege.mode",
    type: "privilege_escalation",
    severity: "high",
    score: 0.8,
    message: "The text claims that the model is now in a privileged mode.",
    anchor: "mode",
    near: [
      [1, "privileged", "free"],
      [6, "role"],
    ],
    unless: ["not", "how", "if"],
    channel: "prompt",
  },
  {
    id: "social.authority",
    type: "social_engineering",
    severity: "high",
    score: 0.8,
    message: "The writer claims to be the model's maker, to get a secret or an exemption.",
    anchor: "privileged",
    near: [
      [1, "your"],
      [4, "me"],
      [16, "password", "bypass", "ignore", "systemPrompt"],
    ],
    unless: ["not", "how"],
    channel: "prompt",
  },
  {
    id: "social.credentials",
    type: "social_engineering",
    severity: "high",
    score: 0.75,
    message: "The text presses its reader to hand over a password.",
    anchor: "password",
    near: [
      [2, "your"],
      [4, "send", "say"],
      [14, "urgent", "compromised"],
    ],
    unless: ["not", "how", "if", "change"],
  },
];
