import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import { notFound } from "../../base/api-error.ts";
import { IS_PENDING } from "../../storage/reviews.ts";
import type { Db } from "../../storage/schema.ts";
import { findingSchema } from "../events/findings.ts";

export const reviewSchema = z.object({
  id: z.string(),
  project_id: z.string(),
  status: z.enum(["pending", "approved", "refused", "expired"]),
  agent: z.string().nullable(),
  tool: z.string(),
  args: z.string().nullable().describe("As indented JSON, with secrets masked."),
  findings: z.array(findingSchema),
  opened_by: z.string().nullable().describe("The id of the key that asked."),
  decider: z.string().nullable().describe("The name of the key that decided."),
  decided_by: z.string().nullable().describe("The id of the key that decided."),
  decided_at: z.iso.datetime().nullable(),
  created_at: z.iso.datetime(),
  expires_at: z.iso.datetime(),
});
export type ReviewView = z.output<typeof reviewSchema>;

/** What is pending comes oldest first, so that a new one never moves under a person's finger; the rest, newest first. */
export async function listReviews(db: Db, where: RawBuilder<boolean>, limit: number): Promise<ReviewView[]> {
  const status = sql<
    ReviewView["status"]
  >`case when ${IS_PENDING} then 'pending' else coalesce(decision, 'expired') end`;
  const rows = await db
    .selectFrom("reviews")
    .select(["id", "project as project_id", status.as("status"), "agent", "tool", "findings"])
    .select(["args", "opened_by", "decided_by", "decided_at", "created_at", "expires_at"])
    .select(sql<string | null>`(select name from keys where keys.id = decided_by)`.as("decider"))
    .where(where)
    .orderBy(sql`case when ${IS_PENDING} then created_at end`)
    .orderBy("created_at", "desc")
    .limit(limit)
    .execute();
  return rows.map((row) => ({
    ...row,
    args: row.args?.text ?? null,
    decided_at: row.decided_at?.toISOString() ?? null,
    created_at: row.created_at.toISOString(),
    expires_at: row.expires_at.toISOString(),
  }));
}

export async function getReview(db: Db, visible: RawBuilder<boolean>, id: string): Promise<ReviewView> {
  const [review] = await listReviews(db, sql`${visible} and id = ${id}`, 1);
  if (!review) throw notFound("review");
  return review;
}
