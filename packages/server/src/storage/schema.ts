import type { ColumnType, Generated, Kysely } from "kysely";
import type { Action, AgentProfile, Policy, Severity } from "taffrail";

/** Read parsed and written serialised: the drivers would take an array for one of SQL's own. */
type Json<Value> = ColumnType<Value, string, string>;
type NullableJson<Value> = ColumnType<Value | null, string | null | undefined, string | null>;

export type KeyKind = "admin" | "project" | "self_service";

/** Whom a key is for. An agent's decides no review. */
export type KeyRole = "agent" | "person";

export const AUDIT_ACTIONS = [
  "key.created",
  "key.revoked",
  "key.changed",
  "project.created",
  "project.changed",
  "policy.changed",
  "review.decided",
  "event.labelled",
] as const;
export type AuditAction = (typeof AUDIT_ACTIONS)[number];

/** What was checked, less secrets. */
export interface Evidence {
  /** The passage in its context, or a call's arguments. */
  text: string;
  is_whole: boolean;
  /** Where each finding is in `text`, and the value that an exception for it would name. */
  marks: { rule: string; span?: { start: number; end: number }; value?: string }[];
  /** What the user had asked for. */
  task?: string;
  /** The passage that a call came from, or the context of an answer. */
  origin?: string;
  origin_tool?: string;
}

export interface ScreeningPolicy {
  autoBlockThreshold: number;
  screenAllPrompts: boolean;
}

export type AlertKind = "threat" | "anomaly" | "review" | "payments";

/** A finding less everything that quotes the input, unless the guard that reported it was told to send that. */
export interface StoredFinding {
  type: string;
  rule: string;
  severity: Severity;
  score: number;
  message: string;
  /** False for one that was only reported, and had no part in the action. */
  decisive?: boolean;
  location?: string;
  evidence?: string;
}

export interface StoredStep {
  action: string;
  params?: string;
  result: string;
}

export interface ChatTurn {
  role: "user" | "assistant";
  content: string;
}

/**
 * `working`: verified and claimed, no money moved. `settling`: handed to the facilitator. `unknown`: the facilitator's
 * answer was lost. `settled` and `failed` say whether the money moved.
 */
export type PaymentStatus = "working" | "settling" | "unknown" | "settled" | "failed";

/** A `project` column holds a project's id, or `payer:<address>` or `anonymous:<hash>` for a caller with no key. */
export interface Tables {
  projects: {
    id: string;
    name: string;
    policy: NullableJson<Policy>;
    /** Whether a request can only tighten the policy. */
    locked: Generated<boolean>;
    /** How long evidence is kept. Null keeps none. */
    evidence_days: number | null;
    created_at: Generated<Date>;
  };
  policy_versions: {
    project: string;
    version: number;
    policy: NullableJson<Policy>;
    actor: string;
    summary: string;
    created_at: Generated<Date>;
  };
  audit: {
    id: Generated<string>;
    project: string;
    created_at: Generated<Date>;
    key_id: string | null;
    actor: string;
    action: AuditAction;
    subject: string;
    summary: string;
  };
  keys: {
    id: string;
    hash: string;
    /** The key's first characters, to tell keys apart. */
    prefix: string;
    kind: KeyKind;
    role: KeyRole | null;
    project: string;
    name: string;
    scopes: Json<string[]>;
    /** Requests a minute. */
    rate_limit: number | null;
    /** LLM calls a day. */
    llm_budget: number | null;
    screening: NullableJson<Partial<ScreeningPolicy>>;
    created_at: Generated<Date>;
    expires_at: Date | null;
    revoked_at: Date | null;
  };
  counters: { name: string; count: number; resets_at: Date };
  answers: { id: string; sealed: string; expires_at: Date };
  events: {
    id: Generated<string>;
    project: string;
    created_at: Generated<Date>;
    request_id: string | null;
    key_id: string | null;
    route: string;
    check_name: string;
    action: Action;
    score: number;
    findings: Json<StoredFinding[]>;
    agent: string | null;
    tool: string | null;
    duration_ms: number;
    content_hash: string | null;
    /** Known only for a decision that a guard reported. */
    mode: "enforce" | "monitor" | null;
    /** Set once it has been considered for an alert. Most events never need to be. */
    swept: Generated<boolean>;
    run: string | null;
    evidence: NullableJson<Evidence>;
    evidence_until: Date | null;
    label: "false_alarm" | "attack" | null;
  };
  /** Read and written by `rollups.ts` alone. */
  event_rollups: { project: string; created_at: Date };
  /** One row. The events before `until` are summed in `event_rollups`. */
  rollup_progress: { until: Date | null };
  alerts: {
    id: string;
    project: string;
    kind: AlertKind;
    rule: string;
    severity: Severity;
    message: string;
    agent: string | null;
    tool: string | null;
    review: string | null;
    count: Generated<number>;
    created_at: Generated<Date>;
    last_at: Generated<Date>;
    acknowledged_at: Date | null;
  };
  webhooks: {
    id: string;
    /** Null for one that hears of every project. */
    project: string | null;
    url: string;
    kinds: Json<AlertKind[]>;
    /** Signing needs it as it is, so it cannot be hashed. */
    secret: string;
    created_at: Generated<Date>;
  };
  deliveries: {
    id: string;
    webhook: string;
    payload: string;
    status: "pending" | "delivered" | "failed";
    attempts: Generated<number>;
    error: string | null;
    created_at: Generated<Date>;
  };
  reviews: {
    id: string;
    project: string;
    agent: string | null;
    tool: string;
    args: NullableJson<{ text: string }>;
    findings: Json<StoredFinding[]>;
    decision: "approved" | "refused" | null;
    opened_by: string | null;
    decided_by: string | null;
    decided_at: Date | null;
    created_at: Generated<Date>;
    expires_at: Date;
  };
  loop_sessions: {
    project: string;
    session: string;
    goal: NullableJson<string>;
    steps: Json<StoredStep[]>;
    updated_at: Generated<Date>;
  };
  agents: { project: string; agent: string; profile: NullableJson<AgentProfile>; updated_at: Generated<Date> };
  agent_sessions: { project: string; agent: string; session: string; updated_at: Generated<Date> };
  scans: {
    project: string;
    created_at: Generated<Date>;
    risk_score: number;
    threats: Json<string[]>;
    content_type: string;
    sensitivity: string;
    content_hash: string;
  };
  threat_totals: {
    threat: string;
    detections: number;
    score_sum: number;
    first_seen: Generated<Date>;
    last_seen: Generated<Date>;
  };
  daily_summaries: {
    day: string;
    scans: number;
    low: number;
    medium: number;
    high: number;
    critical: number;
    threats: Json<Record<string, number>>;
  };
  jobs: {
    id: string;
    project: string;
    kind: string;
    status: "pending" | "completed" | "failed";
    /** Erased when the job ends. */
    input: NullableJson<unknown>;
    result: NullableJson<object>;
    token_hash: string | null;
    created_at: Generated<Date>;
  };
  conversations: { id: string; project: string; turns: Json<ChatTurn[]>; updated_at: Generated<Date> };
  payments: {
    id: string;
    status: PaymentStatus;
    route: string;
    request_hash: string;
    version: number;
    network: string;
    asset: string;
    /** In the asset's smallest unit. */
    amount: string;
    payer: string;
    pay_to: string;
    /** What the facilitator was shown. Erased once the outcome is known. */
    proof: NullableJson<{ payload: object; requirements: object }>;
    transaction: string | null;
    error: string | null;
    answered: Generated<boolean>;
    /** Who may change the row until `lease_until`. */
    holder: string;
    lease_until: Date;
    created_at: Generated<Date>;
    settled_at: Date | null;
  };
}

/** The database, or a transaction on it. */
export type Db = Kysely<Tables>;
