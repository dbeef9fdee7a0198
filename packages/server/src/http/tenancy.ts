import { type RawBuilder, sql } from "kysely";
import * as z from "zod";
import { ApiError } from "../base/api-error.ts";
import { type Caller, settingsOf } from "../services/caller.ts";
import { getProject } from "../services/projects.ts";
import { identifier } from "./fields.ts";
import type { Call } from "./route.ts";

export const projectQuery = z.object({
  project_id: identifier.optional().describe("Default: the key's own project, or all of them for an admin key."),
});

/** The caller in the project that a request names. Only the admin key may name another than its own. */
export async function inProject(
  { caller, services }: Pick<Call, "caller" | "services">,
  id: string | undefined,
): Promise<Caller> {
  if (id === undefined || id === caller.project) return caller;
  if (caller.key?.kind !== "admin")
    throw new ApiError(403, "forbidden", "project_id: the caller may not use this project.");
  return { ...caller, project: id, ...settingsOf(await getProject(services.db, id)) };
}

/** The condition on a `project` column for the rows that the caller may see, and has asked for. */
export function visibleTo(call: Pick<Call, "caller" | "services">, asked?: string): Promise<RawBuilder<boolean>> {
  // Callers with no key have events but no row in `projects`, so an admin's choice is not looked up.
  if (call.caller.key?.kind === "admin") return Promise.resolve(asked ? sql`project = ${asked}` : sql`true`);
  return inProject(call, asked).then(({ project }) => sql`project = ${project}`);
}

/** For what only a person may do, whatever scopes an agent's key was given. */
export function refuseAgents({ key }: Caller, deed: string): void {
  if (key?.role === "agent") throw new ApiError(403, "forbidden", `An agent's key cannot ${deed}. Use a person's key.`);
}
