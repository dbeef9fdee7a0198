import type { Selectable } from "kysely";
import type { Policy } from "taffrail";
import * as z from "zod";
import { notFound } from "../base/api-error.ts";
import { newId } from "../base/digest.ts";
import type { Db, Tables } from "../storage/schema.ts";
import { type Actor, audit } from "./audit.ts";

/** Where the admin key works, and keys go, when no other is named. */
export const DEFAULT_PROJECT = "default";

/** In the place of a project, for a record that only an admin may see. */
export const WHOLE_SERVER = "server:all";

export const projectSchema = z.object({
  id: z.string(),
  name: z.string(),
  policy: z.looseObject({}).nullable(),
  locked: z.boolean().describe("Whether a request can only tighten the policy."),
  evidence_days: z.int().nullable().describe("How long evidence is kept. Null keeps none."),
  created_at: z.iso.datetime(),
});

export function showProject({
  id,
  name,
  policy,
  locked,
  evidence_days,
  created_at,
}: Selectable<Tables["projects"]>): z.output<typeof projectSchema> {
  return { id, name, policy: policy && { ...policy }, locked, evidence_days, created_at: created_at.toISOString() };
}

export interface NewProject {
  name: string;
  policy?: Policy;
  locked?: boolean;
  evidence_days?: number | null;
}

/** With no actor it is a self-service project, which is not audited. */
export async function createProject(
  db: Db,
  { policy, ...settings }: NewProject,
  actor?: Actor,
): Promise<Selectable<Tables["projects"]>> {
  const project = await db
    .insertInto("projects")
    .values({ ...settings, id: newId("prj"), policy: policy && JSON.stringify(policy) })
    .returningAll()
    .executeTakeFirstOrThrow();
  const summary = `Created the project "${project.name}", ${project.locked ? "locked" : "unlocked"}.`;
  if (actor) await audit(db, actor, { project: project.id, action: "project.created", subject: project.id, summary });
  return project;
}

export function getProject(db: Db, id: string): Promise<Selectable<Tables["projects"]>> {
  return db
    .selectFrom("projects")
    .selectAll()
    .where("id", "=", id)
    .executeTakeFirstOrThrow(() => notFound("project"));
}
