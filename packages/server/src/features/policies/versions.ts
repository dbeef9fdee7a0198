import type { Selectable } from "kysely";
import type { Policy } from "taffrail";
import { notFound } from "../../base/api-error.ts";
import { type Actor, audit } from "../../services/audit.ts";
import { storable } from "../../services/events.ts";
import type { Db, Tables } from "../../storage/schema.ts";

type Project = Selectable<Tables["projects"]>;

function describeChange(before: Policy | null, after: Policy | null): string {
  const fields = Object.keys({ ...before, ...after }) as (keyof Policy)[];
  const changed = fields.filter((field) => JSON.stringify(before?.[field]) !== JSON.stringify(after?.[field]));
  return `Changed ${changed.join(", ")}.`;
}

/** Gives a project the policy that `change` makes of its present one, as a new version. Nothing happens if they are equal. */
export async function changePolicy(
  transaction: Db,
  id: string,
  actor: Actor,
  change: (policy: Policy | null) => Policy | null,
  reason?: string,
): Promise<Project> {
  const locking = transaction.selectFrom("projects").selectAll().where("id", "=", id).forNoKeyUpdate();
  const project = await locking.executeTakeFirstOrThrow(() => notFound("project"));
  const policy = change(project.policy);
  if (JSON.stringify(policy) === JSON.stringify(project.policy)) return project;
  const stored = policy && JSON.stringify(policy);
  const summary = storable(reason ?? describeChange(project.policy, policy));
  const versions = transaction.selectFrom("policy_versions").select("version").where("project", "=", id);
  const last = await versions.orderBy("version", "desc").limit(1).executeTakeFirst();
  // The history starts at the first change, with what there was before it.
  const first = {
    version: 1,
    policy: project.policy && JSON.stringify(project.policy),
    actor: "",
    summary: "The first policy.",
    created_at: project.created_at,
  };
  const next = { version: (last?.version ?? 1) + 1, policy: stored, actor: actor.name, summary };
  await transaction
    .insertInto("policy_versions")
    .values((last ? [next] : [first, next]).map((row) => ({ ...row, project: id })))
    .execute();
  await transaction.updateTable("projects").set({ policy: stored }).where("id", "=", id).execute();
  await audit(transaction, actor, {
    project: id,
    action: "policy.changed",
    subject: id,
    summary: `Policy version ${next.version}: ${summary}`,
  });
  return { ...project, policy };
}
