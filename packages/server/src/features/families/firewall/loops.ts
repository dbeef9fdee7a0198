import { sql } from "kysely";
import * as z from "zod";
import { digest } from "../../../base/digest.ts";
import { identifier, text, value } from "../../../http/fields.ts";
import { type Call, type Route, route } from "../../../http/route.ts";
import { check } from "../../../services/checks/check.ts";
import { withoutSecrets } from "../../../services/checks/secrets.ts";
import { IDLE_SINCE } from "../../../storage/cleanup.ts";

const STEPS_KEPT = 50;
// The whole history is read at every step, so a long value is kept as its opening and a hash of the rest.
const LONGEST_KEPT = 4000;

function withSortedKeys(_key: string, item: unknown): unknown {
  const isRecord = typeof item === "object" && item !== null && !Array.isArray(item);
  return isRecord
    ? Object.fromEntries(Object.entries(item).sort(([first], [second]) => (first < second ? -1 : 1)))
    : item;
}

async function toKept(call: Call, given: unknown): Promise<string> {
  const whole = await withoutSecrets(call, typeof given === "string" ? given : JSON.stringify(given, withSortedKeys));
  return whole.length <= LONGEST_KEPT ? whole : `${whole.slice(0, LONGEST_KEPT)} ${digest(whole.slice(LONGEST_KEPT))}`;
}

export const loopRoutes: Route[] = [
  route({
    id: "checkLoop",
    method: "POST",
    path: "/check",
    summary: "Records one step of a session, and says whether the agent is going in circles.",
    access: "paid",
    scope: "firewall",
    price: "0.001",
    guide: {
      when: "After each step of a long task, with the same `session_id`.",
      whenNot: "For a task of one or two steps, or twice for the same step.",
      before: "Run the step and keep its result.",
      after: "If `stuck`, follow `suggestion` and do not repeat the step.",
    },
    body: z.object({
      session_id: identifier,
      action: text.min(1),
      result: value,
      step: z.int().min(0).optional(),
      params: value.optional(),
      goal: text.optional(),
    }),
    example: { session_id: "run-42", action: "search", params: { query: "ferry times" }, result: "No results." },
    response: z.union([
      z.object({ stuck: z.literal(false) }),
      z.object({
        stuck: z.literal(true),
        pattern: z.enum(["repeater", "looper", "wanderer"]),
        loops: z.int(),
        wasted_steps: z.int(),
        suggestion: z.string(),
      }),
    ]),
    async handle(call) {
      const { body } = call;
      const [project, session] = [call.caller.project, body.session_id];
      const step = {
        action: await toKept(call, body.action),
        params: body.params === undefined ? undefined : await toKept(call, body.params),
        result: await toKept(call, body.result),
      };
      const newGoal = body.goal ? await toKept(call, body.goal) : undefined;
      return async (transaction) => {
        const isFresh = sql`loop_sessions.updated_at > ${IDLE_SINCE}`;
        // The row's lock puts concurrent steps of one session in a line.
        const earlier = await transaction
          .insertInto("loop_sessions")
          .values({ project, session, steps: "[]" })
          .onConflict((conflict) =>
            conflict.columns(["project", "session"]).doUpdateSet({
              steps: sql`case when ${isFresh} then loop_sessions.steps else excluded.steps end`,
              goal: sql`case when ${isFresh} then loop_sessions.goal end`,
              updated_at: sql`now()`,
            }),
          )
          .returning(["steps", sql<string | null>`goal::text`.as("goal")])
          .executeTakeFirstOrThrow();
        const steps = [...earlier.steps, step].slice(-STEPS_KEPT);
        const goal: string | undefined = newGoal ?? (earlier.goal ? JSON.parse(earlier.goal) : undefined);
        const kept = { steps: JSON.stringify(steps), goal: goal === undefined ? null : JSON.stringify(goal) };
        await transaction
          .updateTable("loop_sessions")
          .set(kept)
          .where("project", "=", project)
          .where("session", "=", session)
          .execute();
        // The history is bounded, and a transaction must not wait for a worker.
        const [loop] = (
          await check({ ...call, size: 0 }, { check: "loop", steps, goal, exact: true }, { run: call.body.session_id })
        ).findings;
        if (!loop?.details) return { body: { stuck: false as const } };
        const { pattern, loops, wastedSteps } = loop.details as {
          pattern: "repeater";
          loops: number;
          wastedSteps: number;
        };
        return {
          body: {
            stuck: true as const,
            pattern,
            loops,
            wasted_steps: wastedSteps,
            suggestion: loop.suggestion ?? loop.message,
          },
        };
      };
    },
  }),
];
