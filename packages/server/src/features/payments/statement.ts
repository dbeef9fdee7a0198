import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import { toDollars } from "../../config/prices.ts";
import type { Db } from "../../storage/schema.ts";

const status = z.enum(["working", "settling", "unknown", "settled", "failed"]);

export const ledgerFilterSchema = z.object({
  status: status.optional(),
  since: z
    .union([z.iso.date(), z.iso.datetime({ offset: true })], "expected a date such as 2026-01-31")
    .refine((given) => !given.startsWith("0"), "is too early")
    .optional(),
});
type LedgerFilter = z.output<typeof ledgerFilterSchema>;

export const entrySchema = z.object({
  id: z.string(),
  created_at: z.iso.datetime(),
  settled_at: z.iso.datetime().nullable(),
  status,
  answered: z.boolean().describe("False for a settled payment whose answer has not been collected."),
  route: z.string(),
  version: z.int(),
  network: z.string(),
  asset: z.string(),
  amount: z.string().describe("In millionths of a dollar."),
  usdc: z.string(),
  payer: z.string(),
  pay_to: z.string(),
  transaction: z.string().nullable(),
  error: z.string().nullable(),
});

export type LedgerEntry = z.output<typeof entrySchema>;

function matching({ status, since }: LedgerFilter): RawBuilder<boolean> {
  return sql`${status ? sql`status = ${status}` : sql`true`} and ${since ? sql`created_at >= ${new Date(since)}` : sql`true`}`;
}

/** The newest first. */
export async function listPayments(db: Db, filter: LedgerFilter, limit?: number): Promise<LedgerEntry[]> {
  const rows = await db
    .selectFrom("payments")
    .selectAll()
    .where(matching(filter))
    .orderBy("created_at", "desc")
    .limit(limit ?? null)
    .execute();
  return rows.map((row) =>
    entrySchema.parse({
      ...row,
      usdc: toDollars(BigInt(row.amount)),
      created_at: row.created_at.toISOString(),
      settled_at: row.settled_at?.toISOString() ?? null,
    }),
  );
}

/** The settled payments among those that match. */
export function revenueOf(db: Db, filter: LedgerFilter): Promise<{ count: number; amount: string }> {
  const sums = [sql<number>`count(*)::int`.as("count"), sql<string>`coalesce(sum(amount), 0)::text`.as("amount")];
  return db
    .selectFrom("payments")
    .select(sums)
    .where(matching(filter))
    .where("status", "=", "settled")
    .executeTakeFirstOrThrow();
}
