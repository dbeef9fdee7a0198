import { sql } from "kysely";
import * as z from "zod";
import { ApiError, notFound } from "../../base/api-error.ts";
import { rowId } from "../../http/fields.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import { inProject, projectQuery, refuseAgents, visibleTo } from "../../http/tenancy.ts";
import { actorOf, audit } from "../../services/audit.ts";
import { type EventView, eventSchema, findEvents } from "../events/list.ts";
import { toEvalRow } from "./eval-rows.ts";
import { fixesFor, fixSchema, MOST_COMPARED } from "./fixes.ts";

const MOST_EXPORTED = 10_000;
const DASHBOARD = { access: "key", scope: "dashboard" } as const;
const LABEL_NAMES = { false_alarm: "a false alarm", attack: "an attack" };

async function eventOf(call: Call): Promise<EventView> {
  const id = rowId.safeParse(call.params.id).data;
  const where = sql<boolean>`${await visibleTo(call)} and id = ${id}::bigint`;
  const [event] = id ? await findEvents(call.services.db, where, 1, true) : [];
  if (!event) throw notFound("event");
  return event;
}

export const triageRoutes: Route[] = [
  route({
    ...DASHBOARD,
    id: "labelEvent",
    method: "PUT",
    path: "/api/dashboard/events/{id}/label",
    summary: "Marks a decision as a false alarm or an attack, or takes the mark off.",
    body: z.strictObject({ label: eventSchema.shape.label }),
    example: { label: "false_alarm" },
    response: eventSchema,
    async handle(call) {
      refuseAgents(call.caller, "label an event");
      const [event, { label }] = [await eventOf(call), call.body];
      return async (transaction) => {
        await transaction.updateTable("events").set({ label }).where("id", "=", event.id).execute();
        const summary = label
          ? `Labelled event ${event.id} as ${LABEL_NAMES[label]}.`
          : `Took the label off event ${event.id}.`;
        const entry = { project: event.project_id, action: "event.labelled", subject: event.id, summary } as const;
        if (label !== event.label) await audit(transaction, actorOf(call.caller), entry);
        return { body: { ...event, label } };
      };
    },
  }),
  route({
    ...DASHBOARD,
    id: "listFixes",
    method: "GET",
    path: "/api/dashboard/events/{id}/fixes",
    summary: `Gives the exceptions that would let a decision through, narrowest first, and which of the last ${MOST_COMPARED} with the same rules each would change.`,
    response: z.object({ fixes: z.array(fixSchema) }),
    async handle(call) {
      const event = await eventOf(call);
      // A payer has events, and no policy to put an exception in.
      if (event.project_id.includes(":")) return { body: { fixes: [] } };
      return { body: { fixes: await fixesFor({ ...call, caller: await inProject(call, event.project_id) }, event) } };
    },
  }),
  route({
    ...DASHBOARD,
    id: "exportLabels",
    method: "GET",
    path: "/api/dashboard/labels.jsonl",
    summary: "Gives the labelled decisions as rows for `taffrail eval`. `X-Left-Out` counts those with no kept input.",
    query: projectQuery,
    mediaType: "text/plain",
    response: z.string(),
    async handle(call) {
      const where = sql<boolean>`${await visibleTo(call, call.query.project_id)} and label is not null`;
      const events = await findEvents(call.services.db, where, MOST_EXPORTED + 1, true);
      if (events.length > MOST_EXPORTED)
        throw new ApiError(400, "too_many_events", `An export holds at most ${MOST_EXPORTED} labelled events.`);
      const rows = events.flatMap((event) => toEvalRow(event) ?? []);
      return {
        body: rows.map((row) => `${JSON.stringify(row)}\n`).join(""),
        headers: {
          "content-type": "text/plain; charset=utf-8",
          "content-disposition": 'attachment; filename="taffrail-labels.jsonl"',
          "x-left-out": String(events.length - rows.length),
        },
      };
    },
  }),
];
