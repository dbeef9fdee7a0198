import * as z from "zod";
import { keepAnswer, slotFor } from "../../http/answers.ts";
import { batchOf, identifier } from "../../http/fields.ts";
import { type Route, route } from "../../http/route.ts";
import { toStorable } from "../../services/checks/findings.ts";
import { type EventRow, insertEvents, storable } from "../../services/events.ts";
import { actionSchema, findingSchema, reportedFindings } from "./findings.ts";

const PATH = "/v1/events";
const OLDEST_MS = 90 * 86_400_000;
// Longer than an outage that a guard's queue can bridge.
const REMEMBERED_HOURS = 24;

const name = z.string().max(2000).transform(storable).optional();
const reportedEvent = z.object({
  check: z.string().regex(/^[a-zA-Z]{1,32}$/, "expected the name of a check, such as prompt"),
  action: actionSchema,
  score: findingSchema.shape.score,
  findings: reportedFindings,
  mode: z.enum(["enforce", "monitor"]).default("enforce"),
  agent: name,
  tool: name,
  run: name.describe("The same for all decisions of one run."),
  duration_ms: z.number().min(0).max(OLDEST_MS),
  age_ms: z.number().min(0).max(OLDEST_MS).default(0).describe("How long ago it was. The clocks need not agree."),
});

export const eventRoutes: Route[] = [
  route({
    id: "reportEvents",
    method: "POST",
    path: PATH,
    summary: "Records up to 100 decisions of a guard that runs elsewhere, for the dashboard.",
    access: "key",
    scope: "guard",
    body: z.object({
      batch_id: identifier.optional().describe("A batch that is sent again with the same id is recorded once."),
      events: batchOf(reportedEvent),
    }),
    example: { events: [{ check: "prompt", action: "allow", score: 0.02, agent: "support", duration_ms: 0.08 }] },
    response: z.object({ recorded: z.int() }),
    async handle(call) {
      const { id, caller, body } = call;
      const now = Date.now();
      const rows: EventRow[] = [];
      for (const { check, findings, age_ms, ...event } of body.events) {
        rows.push({
          ...event,
          project: caller.project,
          created_at: new Date(now - age_ms),
          request_id: id,
          key_id: caller.key?.id,
          route: PATH,
          check_name: check,
          findings: await toStorable(call, findings),
        });
      }
      return async (transaction) => {
        const reply = { body: { recorded: rows.length } };
        const slot = body.batch_id && slotFor(`batch ${caller.project} ${body.batch_id}`);
        if (slot && !(await keepAnswer(transaction, slot, reply, REMEMBERED_HOURS))) return { body: { recorded: 0 } };
        await insertEvents(transaction, rows);
        return reply;
      };
    },
  }),
];
