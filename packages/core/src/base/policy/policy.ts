import type { Message, ToolCall } from "../message.ts";

export type Sensitivity = "low" | "medium" | "high" | "critical";

export type ToolEffect = "reads" | "writes" | "sends" | "pays" | "destroys" | "grants" | "executes";

/** A zod schema, or one from any other library that follows Standard Schema. */
export interface ArgumentSchema {
  "~standard": { validate(value: unknown): SchemaResult | Promise<SchemaResult> };
}

interface SchemaResult {
  issues?: ReadonlyArray<{ message: string; path?: ReadonlyArray<PropertyKey | { key: PropertyKey }> }>;
}

/** Returns true to go on to inspection, false to block, or what to do. */
export type ToolPredicate = (
  // biome-ignore lint/suspicious/noExplicitAny: the caller knows its own tool's arguments and annotates them
  args: any,
  context: { call: ToolCall; messages: readonly Message[] },
) => boolean | ToolMode | Promise<boolean | ToolMode>;

/** `"inspect"` judges a call by its arguments and their origin; `"allow"` skips that too. */
export type ToolMode = "allow" | "inspect" | "review" | "block";

export type ToolRule = ToolMode | ArgumentSchema | ToolPredicate;

/** Drops the findings that match every field given. `rule` and `tool` take `*`; `value` is the exact matched text. */
export interface Exception {
  rule?: string;
  value?: string;
  tool?: string;
}

export interface Quotas {
  toolCalls?: number;
  llmCalls?: number;
  /** The sum of the amounts passed to tools that move money. */
  paymentAmount?: number;
  subagents?: number;
}

export interface Limits {
  /** Characters of text in one check. Default 2,097,152. */
  textLength: number;
  /** Bytes of one file. Default 10,485,760. */
  fileBytes: number;
  /** Levels of nesting in JSON. Default 64. */
  jsonDepth: number;
}

export interface Policy {
  /** Moves the score at which a finding counts: 0.8, 0.5, 0.35 and 0.2. Default `"medium"`. */
  sensitivity?: Sensitivity;
  /** That score itself, from 0.2 to 1, as `taffrail eval` suggests it. It overrides `sensitivity`. */
  threshold?: number;
  /** Personal data. Default `"report"`. */
  pii?: "report" | "redact" | "off";
  /** Keys, tokens and passwords. Default `"redact"`. */
  secrets?: "report" | "redact" | "off";
  /** Answers that the context does not support. Default `"report"`. */
  grounding?: "report" | "enforce" | "off";
  /** A rule per tool name; `*` is a wildcard, and the most specific name wins. */
  tools?: Record<string, ToolRule>;
  /** What a tool does, where its name and description mislead. */
  toolEffects?: Record<string, ToolEffect[]>;
  /**
   * `"strict"`: once untrusted content is in the run, a call that does more than read needs review, unless the user
   * asked for it and named its targets. Default `"scored"`, which holds the calls that look hijacked.
   */
  provenance?: "scored" | "strict";
  /** Tools whose results no third party can write to. Arguments taken from them count as the user's. */
  trustedTools?: string[];
  /** Tools whose every field, structured or not, a third party can write to. */
  untrustedTools?: string[];
  /** Findings to drop. A string is a rule id. */
  exceptions?: (string | Exception)[];
  /** When set, tools may reach only these hosts, and output may link to them freely. `*.example.com` works. */
  allowedHosts?: string[];
  /** When set, tools may touch only paths under these roots. */
  allowedPaths?: string[];
  /** When set, an agent may call only tools that these cover, such as `read` or `email:send`. */
  scopes?: string[];
  /** Strings that must never appear in output. */
  canaries?: string[];
  /** The most that one run may spend. Default: no quota. */
  quotas?: Quotas;
  /** Input past a limit is blocked unread. */
  limits?: Partial<Limits>;
}

/** A policy with its defaults filled in. */
export interface ResolvedPolicy extends Required<Omit<Policy, "exceptions" | "limits">> {
  exceptions: Exception[];
  limits: Limits;
}
