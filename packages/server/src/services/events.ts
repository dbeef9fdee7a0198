import { sql } from "kysely";
import type { Action, Finding, Verdict } from "taffrail";
import { batched } from "../storage/batch.ts";
import { LATE_MS, rollUpLate } from "../storage/rollups.ts";
import type { Db, Evidence, StoredFinding } from "../storage/schema.ts";
import type { Caller } from "./caller.ts";

/** One verdict, on its way to the `events` table. */
export interface Decision {
  project: string;
  check: string;
  verdict: Omit<Verdict, "sanitized">;
  agent?: string;
  tool?: string;
  durationMs: number;
  /** The SHA-256 of what was checked. */
  contentHash?: string;
  run?: string;
  evidence?: { kept: Evidence; days: number };
  /** The findings as they are to be stored, where the client asked for their passages. */
  quoted?: StoredFinding[];
}

export interface EventRow {
  project: string;
  /** Default: now. */
  created_at?: Date;
  request_id?: string;
  key_id?: string;
  route: string;
  check_name: string;
  action: Action;
  score: number;
  findings: StoredFinding[];
  agent?: string;
  tool?: string;
  duration_ms: number;
  content_hash?: string;
  mode?: "enforce" | "monitor";
  run?: string;
  /** As JSON: the statement's own parser would refuse a NUL in it. */
  evidence_text?: string;
  evidence_until?: Date;
}

export const MOST_FINDINGS = 20;
const LONGEST_TEXT = 300;
const DAY_MS = 86_400_000;

/** PostgreSQL refuses a NUL and half a surrogate pair. */
export function storable(text: string): string {
  return text.slice(0, LONGEST_TEXT).replace(/[\p{Cc}\p{Cs}]/gu, "\uFFFD");
}

/** Puts first the finding that best explains the action. */
export function byWeight(first: StoredFinding, second: StoredFinding): number {
  return Number(first.decisive === false) - Number(second.decisive === false) || second.score - first.score;
}

function toStored({ type, rule, severity, score, message, allowWith }: Finding): StoredFinding {
  // A grounding message repeats the claim, which is content.
  const safe = type === "ungrounded" ? "A claim in the answer is not supported by its context." : message;
  const decisive = allowWith === undefined ? false : undefined;
  return { type: storable(type), rule: storable(rule), severity, score, message: storable(safe), decisive };
}

export function toEventRows(
  route: { path: string },
  { id, caller, decisions }: { id: string; caller: Caller; decisions: Decision[] },
): EventRow[] {
  return decisions.map(
    ({
      project,
      check,
      verdict: { action, score, findings },
      agent,
      tool,
      durationMs,
      contentHash,
      run,
      evidence,
      quoted,
    }) => ({
      project,
      request_id: id,
      key_id: caller.key?.id,
      route: route.path,
      check_name: check,
      action,
      score: Math.round(score * 10_000) / 10_000,
      findings: quoted ?? findings.map(toStored).sort(byWeight).slice(0, MOST_FINDINGS),
      agent: agent && storable(agent),
      tool: tool && storable(tool),
      duration_ms: Math.round(durationMs * 1000) / 1000,
      content_hash: contentHash,
      run: run && storable(run),
      evidence_text: evidence && JSON.stringify(evidence.kept),
      evidence_until: evidence && new Date(Date.now() + evidence.days * DAY_MS),
    }),
  );
}

/** One statement with one parameter, however many rows. Rows with a time of their own need a transaction. */
export async function insertEvents(db: Db, rows: EventRow[]): Promise<undefined> {
  if (rows.length === 0) return;
  const isLate = rows.some(({ created_at }) => created_at && created_at.getTime() < Date.now() - LATE_MS);
  const inserted = await sql<{ id: string }>`
    insert into events (project, created_at, request_id, key_id, route, check_name, action, score, findings, agent, tool,
      duration_ms, content_hash, mode, run, evidence, evidence_until)
    select project, coalesce(created_at, now()), request_id, key_id, route, check_name, action, score, findings, agent, tool,
      duration_ms, content_hash, mode, run, evidence_text::json, evidence_until
    from json_to_recordset(${JSON.stringify(rows)}::json) as given (project text, created_at timestamptz, request_id text,
      key_id text, route text, check_name text, action text, score float8, findings jsonb, agent text, tool text,
      duration_ms float8, content_hash text, mode text, run text, evidence_text text, evidence_until timestamptz)
    ${isLate ? sql`returning id::text` : sql``}`.execute(db);
  if (isLate)
    await rollUpLate(
      db,
      inserted.rows.map(({ id }) => id),
    );
}

/** Concurrent requests share one commit, and each still waits for it. */
export function createRecorder(db: Db): (rows: EventRow[]) => Promise<void> {
  return batched<EventRow[]>((batches) => insertEvents(db, batches.flat()));
}
