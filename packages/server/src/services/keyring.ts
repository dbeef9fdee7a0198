import { LRUCache } from "lru-cache";
import { ApiError } from "../base/api-error.ts";
import { digest } from "../base/digest.ts";
import type { Db } from "../storage/schema.ts";
import { allowancesOf, type Caller, settingsOf } from "./caller.ts";

export interface Keyring {
  /** Throws 401 for a wrong, revoked or expired key. */
  identify(secret: string): Promise<Caller>;
  /** Call after a key or a project has changed. */
  forget(): void;
}

interface Holder {
  caller: Caller;
  expiresAt: number;
  isRevoked: boolean;
}

// How long another replica may go on honouring a revoked key or an old policy.
const REMEMBERED_MS = 1000;
const MOST_KEYS = 10_000;

async function lookUp(db: Db, hash: string): Promise<Holder | undefined> {
  const row = await db
    .selectFrom("keys")
    .innerJoin("projects", "projects.id", "keys.project")
    .selectAll("keys")
    .select(["projects.policy", "projects.locked", "projects.evidence_days"])
    .where("hash", "=", hash)
    .executeTakeFirst();
  if (!row) return undefined;
  const { id, name, kind, role, scopes, project } = row;
  return {
    caller: {
      project,
      key: { id, name, kind, role, scopes },
      ...settingsOf(row),
      ...allowancesOf(id, row.rate_limit, row.llm_budget),
    },
    expiresAt: row.expires_at?.getTime() ?? Number.POSITIVE_INFINITY,
    isRevoked: row.revoked_at !== null,
  };
}

export function createKeyring(db: Db): Keyring {
  // The promise is kept, so that a burst of requests shares one query and one hashing.
  const holders = new LRUCache<string, Promise<Holder | undefined>>({
    max: MOST_KEYS,
    ttl: REMEMBERED_MS,
    ttlResolution: 0,
    ttlAutopurge: true,
  });
  return {
    async identify(secret) {
      let pending = holders.get(secret);
      if (!pending) {
        pending = lookUp(db, digest(secret));
        holders.set(secret, pending);
        // Wrong keys must not crowd out right ones, nor an outage outlast itself.
        pending.then(
          (holder) => holder ?? holders.delete(secret),
          () => holders.delete(secret),
        );
      }
      const holder = await pending;
      if (!holder) throw new ApiError(401, "invalid_key", "The key is not known.");
      if (holder.isRevoked) throw new ApiError(401, "revoked_key", "The key has been revoked.");
      if (holder.expiresAt <= Date.now()) throw new ApiError(401, "expired_key", "The key has expired.");
      return holder.caller;
    },
    forget: () => holders.clear(),
  };
}
