import type { Insertable, Selectable } from "kysely";
import * as z from "zod";
import { newId } from "../../base/digest.ts";
import type { Services } from "../../services/services.ts";
import type { Db, Tables } from "../../storage/schema.ts";
import { severitySchema } from "../events/findings.ts";
import { queueDelivery } from "./delivery.ts";

export const ANOMALY_RULE = "anomaly.unusual-call";
export const ALERT_KINDS = ["threat", "anomaly", "review", "payments"] as const;

export const alertSchema = z.object({
  id: z.string(),
  project_id: z.string(),
  kind: z.enum(ALERT_KINDS),
  rule: z.string(),
  severity: severitySchema,
  message: z.string(),
  agent: z.string().nullable(),
  tool: z.string().nullable(),
  review_id: z.string().nullable(),
  count: z.int().describe("How many decisions it stands for."),
  created_at: z.iso.datetime(),
  last_at: z.iso.datetime(),
  acknowledged_at: z.iso.datetime().nullable(),
});
export type AlertView = z.output<typeof alertSchema>;
export type NewAlert = Omit<Insertable<Tables["alerts"]>, "id">;

export function showAlert({ project, review, ...row }: Selectable<Tables["alerts"]>): AlertView {
  return {
    ...row,
    project_id: project,
    review_id: review,
    created_at: row.created_at.toISOString(),
    last_at: row.last_at.toISOString(),
    acknowledged_at: row.acknowledged_at?.toISOString() ?? null,
  };
}

/** Stores an alert, and queues it for each webhook that wants it, if and only if the transaction commits. */
export async function raiseAlert(transaction: Db, { queue }: Pick<Services, "queue">, alert: NewAlert): Promise<void> {
  const row = await transaction
    .insertInto("alerts")
    .values({ ...alert, id: newId("alert") })
    .returningAll()
    .executeTakeFirstOrThrow();
  const webhooks = await transaction
    .selectFrom("webhooks")
    .select(["id", "kinds"])
    .where((webhook) => webhook("project", "=", row.project).or("project", "is", null))
    // So that none is deleted between here and its delivery's row.
    .forKeyShare()
    .execute();
  for (const { id, kinds } of webhooks) {
    if (kinds.includes(row.kind)) await queueDelivery(transaction, queue, id, `alert.${row.kind}`, showAlert(row));
  }
}
