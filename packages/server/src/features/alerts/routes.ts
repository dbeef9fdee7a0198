import { sql } from "kysely";
import * as z from "zod";
import { identifier } from "../../http/fields.ts";
import { type Route, route } from "../../http/route.ts";
import { projectQuery, visibleTo } from "../../http/tenancy.ts";
import { alertSchema, showAlert } from "./alert.ts";

const MOST_ALERTS = 200;

export const alertRoutes: Route[] = [
  route({
    id: "listAlerts",
    method: "GET",
    path: "/api/dashboard/alerts",
    summary: `Lists the newest ${MOST_ALERTS} alerts.`,
    access: "key",
    scope: "dashboard",
    query: projectQuery.extend({ status: z.enum(["open", "acknowledged"]).default("open") }),
    response: z.object({ alerts: z.array(alertSchema) }),
    async handle(call) {
      const rows = await call.services.db
        .selectFrom("alerts")
        .selectAll()
        .where(await visibleTo(call, call.query.project_id))
        .where("acknowledged_at", call.query.status === "open" ? "is" : "is not", null)
        .orderBy("last_at", "desc")
        .orderBy("id")
        .limit(MOST_ALERTS)
        .execute();
      return { body: { alerts: rows.map(showAlert) } };
    },
  }),
  route({
    id: "acknowledgeAlerts",
    method: "POST",
    path: "/api/dashboard/alerts/acknowledge",
    summary: "Closes alerts. The next decision of the same kind opens a new one.",
    access: "key",
    scope: "dashboard",
    body: z.object({ ids: z.array(identifier).min(1).max(MOST_ALERTS) }),
    example: { ids: ["alert_5f0c1e7a9b3d2c4e6a8b0d1f"] },
    response: z.object({ acknowledged: z.int() }),
    async handle(call) {
      const closed = await call.services.db
        .updateTable("alerts")
        .set({ acknowledged_at: sql`now()` })
        .where(await visibleTo(call))
        .where("id", "in", call.body.ids)
        .where("acknowledged_at", "is", null)
        .returning("id")
        .execute();
      return { body: { acknowledged: closed.length } };
    },
  }),
];
