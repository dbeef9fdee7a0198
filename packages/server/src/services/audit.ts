import type { AuditAction, Db } from "../storage/schema.ts";
import type { Caller } from "./caller.ts";
import { storable } from "./events.ts";

/** Who did something. The name is copied into each record, which outlives the key. */
export interface Actor {
  keyId?: string;
  name: string;
}

export const COMMAND_LINE: Actor = { name: "Command line" };

export function actorOf({ key }: Caller): Actor {
  return { keyId: key?.id, name: key?.name || key?.id || "Self-service" };
}

/** Call it in the transaction that makes the change. */
export async function audit(
  transaction: Db,
  { keyId, name }: Actor,
  entry: { project: string; action: AuditAction; subject: string; summary: string },
): Promise<void> {
  await transaction
    .insertInto("audit")
    .values({ ...entry, summary: storable(entry.summary), key_id: keyId, actor: name })
    .execute();
}
