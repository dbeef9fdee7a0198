import { sql } from "kysely";
import { advanceProfile, type CheckRequest } from "taffrail";
import type { Db } from "../../storage/schema.ts";
import { type Checked, type Checking, type CheckOptions, check } from "./check.ts";

type CallRequest = Extract<CheckRequest, { check: "toolCall" }>;

/** Checks a call against the agent's stored habits. `remember` adds the call to them. */
export async function checkAgentCall(
  checking: Checking,
  agent: string,
  request: CallRequest,
  options: CheckOptions = {},
): Promise<{ verdict: Checked; remember(transaction: Db): Promise<void> }> {
  const { project } = checking.caller;
  const stored = await checking.services.db
    .selectFrom("agents")
    .select("profile")
    .where("project", "=", project)
    .where("agent", "=", agent)
    .executeTakeFirst();
  const verdict = await check(checking, { ...request, profile: stored?.profile ?? null }, { ...options, agent });
  async function remember(transaction: Db): Promise<void> {
    // Read again under the row's lock: other calls may have advanced it since.
    const { profile } = await transaction
      .insertInto("agents")
      .values({ project, agent })
      .onConflict((conflict) => conflict.columns(["project", "agent"]).doUpdateSet({ updated_at: sql`now()` }))
      .returning("profile")
      .executeTakeFirstOrThrow();
    const advanced = advanceProfile(profile, { call: request.call, verdict, at: Date.now() });
    await transaction
      .updateTable("agents")
      .set({ profile: JSON.stringify(advanced) })
      .where("project", "=", project)
      .where("agent", "=", agent)
      .execute();
  }
  return { verdict, remember };
}
