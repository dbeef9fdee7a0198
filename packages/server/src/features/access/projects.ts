import { type Selectable, sql } from "kysely";
import * as z from "zod";
import { type Actor, audit } from "../../services/audit.ts";
import { getProject } from "../../services/projects.ts";
import type { Db, Tables } from "../../storage/schema.ts";

export const projectSettingsSchema = z.strictObject({
  locked: z.boolean().optional().describe("Whether a request can only tighten the policy. Default: false."),
  evidence_days: z
    .int()
    .min(1)
    .max(365)
    .nullable()
    .optional()
    .describe("How long to keep evidence. Default: null, for none."),
});

/** A shorter time for evidence holds for what is kept already. */
export async function changeProject(
  transaction: Db,
  id: string,
  settings: z.output<typeof projectSettingsSchema>,
  actor: Actor,
): Promise<Selectable<Tables["projects"]>> {
  const project = await getProject(transaction, id);
  const { locked = project.locked, evidence_days = project.evidence_days } = settings;
  const changes = [
    locked !== project.locked && (locked ? "Locked the policy." : "Unlocked the policy."),
    evidence_days !== project.evidence_days &&
      (evidence_days ? `Evidence is kept for ${evidence_days} days.` : "No evidence is kept."),
  ].filter(Boolean);
  if (changes.length === 0) return project;
  await transaction.updateTable("projects").set(settings).where("id", "=", id).execute();
  if ((evidence_days ?? 0) < (project.evidence_days ?? 0)) {
    const until = sql<Date>`created_at + make_interval(days => ${evidence_days ?? 0})`;
    const kept = transaction.updateTable("events").where("project", "=", id).where("evidence_until", ">", until);
    await kept.set(evidence_days ? { evidence_until: until } : { evidence: null, evidence_until: null }).execute();
  }
  await audit(transaction, actor, { project: id, action: "project.changed", subject: id, summary: changes.join(" ") });
  return { ...project, locked, evidence_days };
}
