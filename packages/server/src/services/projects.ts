import type { Selectable } from "kysely";
import type { Policy } from "taffrail";
import * as z from "zod";
import { notFound } from "../base/api-error.ts";
import { newId } from "../base/digest.ts";
import type { Db, Tables } from "../storage/schema.ts";

/** Where the admin key works, and keys go, when no other is named. */
export const DEFAULT_PROJECT = "default";

export const projectSchema = z.object({
  id: z.string(),
  name: z.string(),
  policy: z.looseObject({}).nullable(),
  created_at: z.iso.datetime(),
});

export function showProject({
  id,
  name,
  policy,
  created_at,
}: Selectable<Tables["projects"]>): z.output<typeof projectSchema> {
  return { id, name, policy: policy && { ...policy }, created_at: created_at.toISOString() };
}

export function createProject(db: Db, name: string, policy?: Policy): Promise<Selectable<Tables["projects"]>> {
  return db
    .insertInto("projects")
    .values({ id: newId("prj"), name, policy: policy && JSON.stringify(policy) })
    .returningAll()
    .executeTakeFirstOrThrow();
}

export function getProject(db: Db, id: string): Promise<Selectable<Tables["projects"]>> {
  return db
    .selectFrom("projects")
    .selectAll()
    .where("id", "=", id)
    .executeTakeFirstOrThrow(() => notFound("project"));
}
