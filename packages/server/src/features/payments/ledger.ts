import { randomUUID } from "node:crypto";
import { type RawBuilder, type Selectable, sql } from "kysely";
import type { Db, PaymentStatus, Tables } from "../../storage/schema.ts";
import type { Tender } from "./tender.ts";

export type Payment = Selectable<Tables["payments"]> & { isHeld: boolean };

export interface Change {
  status?: PaymentStatus;
  transaction?: string | null;
  error?: string | null;
  answered?: boolean;
}

// Its holder renews a lease as it works, so this is only how long a dead server keeps a payment from the others.
export const LEASE_SECONDS = 10;

const leaseOf = (seconds: number): RawBuilder<Date> => sql`now() + make_interval(secs => ${seconds})`;
const isHeld = sql<boolean>`lease_until > now()`.as("isHeld");

export function findPayment(db: Db, id: string): Promise<Payment | undefined> {
  return db.selectFrom("payments").selectAll().select(isHeld).where("id", "=", id).executeTakeFirst();
}

/** The primary key makes one payment buy one call. Undefined when another request has it. */
export function claimPayment(
  db: Db,
  { id, payer, till: { rail }, version, amount, proof }: Tender,
  route: string,
  request_hash: string,
): Promise<Payment | undefined> {
  const terms = { version, network: rail.network, asset: rail.asset, amount, payer, pay_to: rail.payTo };
  return db
    .insertInto("payments")
    .values({
      id,
      status: "working",
      route,
      request_hash,
      ...terms,
      proof: JSON.stringify(proof),
      holder: randomUUID(),
      lease_until: leaseOf(LEASE_SECONDS),
    })
    .onConflict((conflict) => conflict.doNothing())
    .returningAll()
    .returning(isHeld)
    .executeTakeFirst();
}

/** Takes a payment whose lease has run out. Undefined when another did first. */
export function takeOver(db: Db, { id, holder }: Payment): Promise<Payment | undefined> {
  const update = db.updateTable("payments").set({ holder: randomUUID(), lease_until: leaseOf(LEASE_SECONDS) });
  return update
    .where("id", "=", id)
    .where("holder", "=", holder)
    .where("lease_until", "<=", sql<Date>`now()`)
    .returningAll()
    .returning(isHeld)
    .executeTakeFirst();
}

/** Changes a payment and renews its lease, or with 0 seconds ends it. Returns false, and changes nothing, for a former holder. */
export async function updatePayment(
  db: Db,
  { id, holder }: Payment,
  change: Change,
  leaseSeconds = LEASE_SECONDS,
): Promise<boolean> {
  const isFinal = change.status === "settled" || change.status === "failed";
  const row = await db
    .updateTable("payments")
    .set({
      ...change,
      lease_until: leaseOf(leaseSeconds),
      holder: leaseSeconds === 0 ? randomUUID() : holder,
      proof: isFinal ? null : undefined,
      settled_at: change.status === "settled" ? sql`coalesce(settled_at, now())` : undefined,
    })
    .where("id", "=", id)
    .where("holder", "=", holder)
    .returning("id")
    .executeTakeFirst();
  return row !== undefined;
}

/** Lets go of a payment. One that never reached the facilitator leaves no trace, and can be used again. */
export async function releasePayment(db: Db, payment: Payment): Promise<void> {
  await db
    .deleteFrom("payments")
    .where("id", "=", payment.id)
    .where("holder", "=", payment.holder)
    .where("status", "=", "working")
    .execute();
  await updatePayment(db, payment, {}, 0);
}

/** Payments with no outcome that nobody is working on, the longest neglected first. */
export function listUnresolved(db: Db, limit: number): Promise<Payment[]> {
  return db
    .selectFrom("payments")
    .selectAll()
    .select(isHeld)
    .where("status", "in", ["working", "settling", "unknown"])
    .where("lease_until", "<=", sql<Date>`now()`)
    .orderBy("lease_until")
    .limit(limit)
    .execute();
}

/** Runs `work` with the lease kept alive, and lets go afterwards. */
export async function whileHolding<Result>(db: Db, payment: Payment, work: () => Promise<Result>): Promise<Result> {
  const heartbeat = setInterval(() => updatePayment(db, payment, {}).catch(() => {}), (LEASE_SECONDS * 1000) / 4);
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    // If the database is away, the lease runs out by itself.
    await releasePayment(db, payment).catch(() => {});
  }
}
