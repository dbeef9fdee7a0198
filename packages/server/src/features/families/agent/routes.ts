import { sql } from "kysely";
import type { Verdict } from "taffrail";
import * as z from "zod";
import { notFound } from "../../../base/api-error.ts";
import { identifier, value } from "../../../http/fields.ts";
import { type Route, route } from "../../../http/route.ts";
import { inProject } from "../../../http/tenancy.ts";
import { checkAgentCall } from "../../../services/checks/agent-call.ts";
import { isEnforced } from "../../../services/checks/check.ts";
import { hundredths, scoreInBand } from "../../../services/checks/scale.ts";
import { IDLE_SINCE } from "../../../storage/cleanup.ts";

const LEVELS = ["safe", "low", "medium", "high", "critical"] as const;

const validationSchema = z.object({
  allowed: z.boolean(),
  requires_approval: z.boolean(),
  risk_score: z.number().min(0).max(1),
  risk_level: z.enum(LEVELS),
  reason: z.string(),
  warnings: z.array(z.string()),
  blocked_reasons: z.array(z.string()),
  anomaly_score: z.number().min(0).max(1),
});

function toValidation(verdict: Verdict): z.output<typeof validationSchema> {
  const { action, findings } = verdict;
  // The levels promise an action: high is stopped, and critical is never merely held for approval.
  const risk = scoreInBand(verdict, { allow: [0, 0.59], redact: [0.6, 1], review: [0.6, 0.79], block: [0.6, 1] });
  const blocked = findings.filter(isEnforced).map(({ message }) => message);
  return {
    allowed: action === "allow",
    requires_approval: action === "review",
    risk_score: risk,
    risk_level: LEVELS[[0.2, 0.4, 0.6, 0.8].filter((floor) => risk >= floor).length] as (typeof LEVELS)[number],
    reason: blocked[0] ?? "Nothing in the call or the policy stands against it.",
    warnings: findings
      .filter((finding) => !isEnforced(finding) && finding.rule !== "anomaly.too-little-history")
      .map(({ message }) => message),
    blocked_reasons: blocked,
    anomaly_score: Number(findings.find(({ type }) => type === "anomaly")?.details?.anomalyScore ?? 0),
  };
}

export const agentRoutes: Route[] = [
  route({
    id: "validateTool",
    method: "POST",
    path: "/api/v1/agent/validate-tool",
    summary: "Judges a tool call by its name, its arguments and the agent's habits.",
    access: "paid",
    scope: "agent",
    price: "0.001",
    guide: {
      when: "Before a tool runs, when you want the agent's habits tracked.",
      whenNot: "When you hold the transcript: /v1/guard also traces where the arguments came from.",
      before: "The model has proposed a call.",
      after: "Run the tool only if `allowed`. With `requires_approval`, ask a person.",
    },
    body: z.object({
      agent_id: identifier,
      tool_name: identifier,
      arguments: value,
      session_id: identifier.optional(),
      project_id: identifier.optional(),
    }),
    example: { agent_id: "agent-1", tool_name: "write_file", arguments: { path: "/tmp/notes.txt", content: "Hello" } },
    response: validationSchema,
    async handle(call) {
      const { agent_id: agent, tool_name: name, arguments: args, session_id: session, project_id } = call.body;
      const caller = await inProject(call, project_id);
      const { verdict, remember } = await checkAgentCall(
        { ...call, caller },
        agent,
        {
          check: "toolCall",
          call: { name, args },
        },
        { run: session },
      );
      return async (transaction) => {
        await remember(transaction);
        if (session) {
          const row = transaction.insertInto("agent_sessions").values({ project: caller.project, agent, session });
          await row
            .onConflict((conflict) =>
              conflict.columns(["project", "agent", "session"]).doUpdateSet({ updated_at: sql`now()` }),
            )
            .execute();
        }
        return { body: toValidation(verdict) };
      };
    },
  }),
  route({
    id: "agentStats",
    method: "GET",
    path: "/api/v1/agent/{agent_id}/stats",
    summary: "Gives an agent's totals.",
    access: "key",
    scope: "agent",
    query: z.object({ project_id: identifier.optional() }),
    response: z.object({
      agent_id: z.string(),
      total_tool_calls: z.int(),
      blocked_calls: z.int(),
      avg_risk_score: z.number(),
      active_sessions: z.int(),
      anomalies_detected: z.int(),
    }),
    async handle(call) {
      const { project } = await inProject(call, call.query.project_id);
      const agent = call.params.agent_id as string;
      const sessions = sql<number>`(select count(*)::int from agent_sessions where project = ${project} and agent = ${agent} and updated_at > ${IDLE_SINCE})`;
      const row = await call.services.db
        .selectFrom("agents")
        .select(["profile", sessions.as("sessions")])
        .where("project", "=", project)
        .where("agent", "=", agent)
        .executeTakeFirst();
      if (!row?.profile) throw notFound("agent");
      const { calls, stoppedCalls, totalRisk, anomalies } = row.profile;
      return {
        body: {
          agent_id: agent,
          total_tool_calls: calls,
          blocked_calls: stoppedCalls,
          avg_risk_score: hundredths(totalRisk / calls),
          active_sessions: row.sessions,
          anomalies_detected: anomalies,
        },
      };
    },
  }),
];
