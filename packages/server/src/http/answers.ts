import { CompactEncrypt, compactDecrypt } from "jose";
import { sql } from "kysely";
import { digest } from "../base/digest.ts";
import type { Reply } from "../base/reply.ts";
import type { Db } from "../storage/schema.ts";

/**
 * Where the answer to one request is kept, for a client that lost it. An answer can quote the input, so it is
 * encrypted with a key made from the request: only someone who sends the same request again can open it.
 */
export interface AnswerSlot {
  id: string;
  key: Uint8Array;
}

export function slotFor(request: string): AnswerSlot {
  return { id: digest(`id ${request}`), key: Buffer.from(digest(`key ${request}`), "hex") };
}

export async function findAnswer(db: Db, { id, key }: AnswerSlot): Promise<Reply | undefined> {
  const row = await db.selectFrom("answers").select("sealed").where("id", "=", id).executeTakeFirst();
  if (!row) return undefined;
  const reply: Reply = JSON.parse(Buffer.from((await compactDecrypt(row.sealed, key)).plaintext).toString());
  return { ...reply, headers: { ...reply.headers, "idempotent-replay": "true" } };
}

/** Returns false if the slot is taken. While another transaction is filling it, this waits for that one. */
export async function keepAnswer(
  transaction: Db,
  { id, key }: AnswerSlot,
  reply: Reply,
  hours: number,
): Promise<boolean> {
  const sealed = await new CompactEncrypt(Buffer.from(JSON.stringify(reply)))
    .setProtectedHeader({ alg: "dir", enc: "A256GCM" })
    .encrypt(key);
  const row = await transaction
    .insertInto("answers")
    .values({ id, sealed, expires_at: sql`now() + make_interval(hours => ${hours})` })
    .onConflict((conflict) => conflict.doNothing())
    .returning("id")
    .executeTakeFirst();
  return row !== undefined;
}
