import type { Policy } from "taffrail";
import * as z from "zod";
import { notFound } from "../../base/api-error.ts";
import type { Reply } from "../../base/reply.ts";
import { parseFields } from "../../http/fields.ts";
import { exceptionSchema, policyField } from "../../http/policy-field.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import { inProject, projectQuery } from "../../http/tenancy.ts";
import { actorOf } from "../../services/audit.ts";
import { projectSchema, showProject } from "../../services/projects.ts";
import { changePolicy } from "./versions.ts";

const VERSIONS_LISTED = 100;
const CHANGE = { access: "admin", response: projectSchema } as const;

const versionSchema = z.object({
  version: z.int(),
  policy: z.looseObject({}).nullable(),
  actor: z.string(),
  summary: z.string(),
  created_at: z.iso.datetime(),
});
export type PolicyVersion = z.output<typeof versionSchema>;

/** Admin routes take no payment, so this commits at once: the keyring must forget after that. */
async function change(
  { services, params, caller }: Call,
  next: (policy: Policy | null) => Policy | null,
  reason?: string,
): Promise<Reply<z.output<typeof projectSchema>>> {
  const project = await services.db
    .transaction()
    .execute((transaction) => changePolicy(transaction, params.id as string, actorOf(caller), next, reason));
  services.keyring.forget();
  return { body: showProject(project) };
}

export const policyRoutes: Route[] = [
  route({
    ...CHANGE,
    id: "setProjectPolicy",
    method: "PUT",
    path: "/admin/projects/{id}/policy",
    summary: "Replaces a project's policy.",
    body: policyField,
    example: { pii: "redact", tools: { bash: "inspect" } },
    handle: (call) => change(call, () => call.body),
  }),
  route({
    ...CHANGE,
    id: "clearProjectPolicy",
    method: "DELETE",
    path: "/admin/projects/{id}/policy",
    summary: "Puts a project back on the server's policy.",
    handle: (call) => change(call, () => null),
  }),
  route({
    ...CHANGE,
    id: "addExceptions",
    method: "POST",
    path: "/admin/projects/{id}/policy/exceptions",
    summary: "Adds exceptions to a project's policy, and leaves the rest of it as it is.",
    body: z.strictObject({ exceptions: z.array(exceptionSchema).min(1).max(20) }),
    example: { exceptions: [{ rule: "url.look-alike", tool: "read_mail" }] },
    handle(call) {
      const { exceptions: added } = call.body;
      const withAdded = (policy: Policy | null): Policy => {
        const all = [...(policy?.exceptions ?? []), ...added];
        const exceptions = [...new Map(all.map((one) => [JSON.stringify(one), one])).values()];
        return parseFields(policyField, { ...policy, exceptions });
      };
      return change(
        call,
        withAdded,
        `Added an exception for ${[...new Set(added.map(({ rule }) => rule))].join(", ")}.`,
      );
    },
  }),
  route({
    ...CHANGE,
    id: "restorePolicy",
    method: "POST",
    path: "/admin/projects/{id}/policy/restore",
    summary: "Rolls a project's policy back to an earlier version, which makes a new version.",
    body: z.strictObject({ version: z.int32().min(1) }),
    example: { version: 1 },
    async handle(call) {
      const { policy } = await call.services.db
        .selectFrom("policy_versions")
        .select("policy")
        .where("project", "=", call.params.id as string)
        .where("version", "=", call.body.version)
        .executeTakeFirstOrThrow(() => notFound("version"));
      return change(call, () => policy, `Rolled back to version ${call.body.version}.`);
    },
  }),
  route({
    id: "listPolicyVersions",
    method: "GET",
    path: "/api/dashboard/policy-versions",
    summary: `Lists the last ${VERSIONS_LISTED} versions of a project's policy, newest first.`,
    access: "key",
    scope: "dashboard",
    query: projectQuery,
    response: z.object({ versions: z.array(versionSchema) }),
    async handle(call) {
      const rows = await call.services.db
        .selectFrom("policy_versions")
        .select(["version", "policy", "actor", "summary", "created_at"])
        .where("project", "=", (await inProject(call, call.query.project_id)).project)
        .orderBy("version", "desc")
        .limit(VERSIONS_LISTED)
        .execute();
      const versions = rows.map((row) => ({
        ...row,
        policy: row.policy && { ...row.policy },
        created_at: row.created_at.toISOString(),
      }));
      return { body: { versions } };
    },
  }),
];
