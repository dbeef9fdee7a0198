import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import { type Call, type Route, route } from "../../../http/route.ts";
import { actorOf, audit } from "../../../services/audit.ts";
import type { Caller } from "../../../services/caller.ts";
import type { Commit } from "../../../services/operation.ts";
import type { ScreeningPolicy } from "../../../storage/schema.ts";

export const DEFAULT_SCREENING: ScreeningPolicy = { autoBlockThreshold: 7, screenAllPrompts: true };

export const screeningPolicySchema = z.strictObject({
  autoBlockThreshold: z.int().min(1).max(10),
  screenAllPrompts: z.boolean(),
});

function keyIdOf({ key }: Caller): string {
  return key?.id ?? "";
}

/** In a locked project a key can lower its threshold, and no more. */
function inForce({ isLocked }: Caller, own?: Partial<ScreeningPolicy> | null): ScreeningPolicy {
  const policy = { ...DEFAULT_SCREENING, ...own };
  const autoBlockThreshold = Math.min(policy.autoBlockThreshold, DEFAULT_SCREENING.autoBlockThreshold);
  return isLocked ? { autoBlockThreshold, screenAllPrompts: true } : policy;
}

/** Read afresh, so that a change holds at once on every replica. */
export async function screeningPolicyOf({
  caller,
  services,
}: Pick<Call, "caller" | "services">): Promise<ScreeningPolicy> {
  const row =
    caller.key &&
    (await services.db.selectFrom("keys").select("screening").where("id", "=", keyIdOf(caller)).executeTakeFirst());
  return inForce(caller, row?.screening);
}

function change(caller: Caller, screening: RawBuilder<string> | null): Commit<ScreeningPolicy> {
  return async (transaction) => {
    const row = await transaction
      .updateTable("keys")
      .set({ screening })
      .where("id", "=", keyIdOf(caller))
      .returning("screening")
      .executeTakeFirst();
    const summary = `Set the key's screening policy to ${JSON.stringify(row?.screening ?? DEFAULT_SCREENING)}.`;
    const entry = { project: caller.project, action: "key.changed", subject: keyIdOf(caller), summary } as const;
    if (caller.key?.kind !== "self_service") await audit(transaction, actorOf(caller), entry);
    return { body: inForce(caller, row?.screening) };
  };
}

const shared = { path: "/v1/policy", access: "key", scope: "screening", response: screeningPolicySchema } as const;

export const screeningPolicyRoutes: Route[] = [
  route({
    ...shared,
    id: "getPolicy",
    method: "GET",
    summary: "Gives this key's screening policy.",
    handle: async (call) => ({ body: await screeningPolicyOf(call) }),
  }),
  route({
    ...shared,
    id: "setPolicy",
    method: "PUT",
    summary: "Changes this key's screening policy, whole or in part.",
    body: screeningPolicySchema.partial(),
    example: { autoBlockThreshold: 5 },
    handle: ({ caller, body }) => change(caller, sql`coalesce(screening, '{}') || ${JSON.stringify(body)}::jsonb`),
  }),
  route({
    ...shared,
    id: "resetPolicy",
    method: "DELETE",
    summary: "Restores the default screening policy.",
    handle: ({ caller }) => change(caller, null),
  }),
];
