import { type RawBuilder, sql } from "kysely";

// By the database's clock, on which all replicas agree.
export const IS_PENDING: RawBuilder<boolean> = sql`(decision is null and expires_at > now())`;
