import { sql } from "kysely";
import * as z from "zod";
import { ApiError } from "../../base/api-error.ts";
import { VERSION } from "../../base/product.ts";
import { rowId } from "../../http/fields.ts";
import { type Route, route } from "../../http/route.ts";
import { inProject, projectQuery, visibleTo } from "../../http/tenancy.ts";
import { projectSchema, showProject } from "../../services/projects.ts";
import { IS_PENDING } from "../../storage/reviews.ts";
import { keySchema, listKeys } from "../access/keys.ts";
import { type EventView, eventFilterSchema, eventSchema, findEvents, matching } from "../events/list.ts";
import { periodOf, rangeQuery } from "../events/period.ts";
import { agentSchema, listAgents, MOST_AGENTS } from "./agents.ts";
import { type Cell, toCsv } from "./csv.ts";
import { pageRoute } from "./page.ts";
import { playgroundRoute } from "./playground.ts";
import { revenueRoute } from "./revenue.ts";
import { statsOf, statsSchema } from "./stats.ts";

const MOST_EXPORTED = 50_000;
const READ = { method: "GET", access: "key", scope: "dashboard" } as const;

const sessionSchema = z.object({
  is_admin: z.boolean(),
  key_id: z.string(),
  projects: z.array(projectSchema),
  server_policy: z.looseObject({}).optional().describe("For an admin key."),
  takes_payments: z.boolean(),
  version: z.string(),
});
export type Session = z.output<typeof sessionSchema>;

const COLUMNS: Record<string, (event: EventView) => Cell> = {
  time: (event) => event.created_at,
  project: (event) => event.project_id,
  action: (event) => event.action,
  mode: (event) => event.mode,
  check: (event) => event.check,
  agent: (event) => event.agent,
  tool: (event) => event.tool,
  score: (event) => event.score,
  rules: (event) => [...new Set(event.findings.map(({ rule }) => rule))].join(" "),
  reason: (event) => event.findings[0]?.message ?? null,
  evidence: (event) => event.findings[0]?.evidence ?? null,
  duration_ms: (event) => event.duration_ms,
  route: (event) => event.route,
  request_id: (event) => event.request_id,
  key: (event) => event.key_id,
  run: (event) => event.run,
  label: (event) => event.label,
};

export const dashboardRoutes: Route[] = [
  pageRoute,
  route({
    ...READ,
    id: "dashboardSession",
    path: "/api/dashboard/session",
    summary: "Says what the key may see: its projects, with their policies.",
    response: sessionSchema,
    async handle({ caller, services: { db, config, payments } }) {
      const isAdmin = caller.key?.kind === "admin";
      const all = db.selectFrom("projects").selectAll().orderBy("created_at");
      const projects = await (isAdmin ? all : all.where("id", "=", caller.project)).execute();
      return {
        body: {
          is_admin: isAdmin,
          key_id: caller.key?.id ?? "",
          projects: projects.map(showProject),
          server_policy: isAdmin ? { ...config.policy } : undefined,
          takes_payments: payments !== undefined,
          version: VERSION,
        },
      };
    },
  }),
  route({
    ...READ,
    id: "dashboardWaiting",
    path: "/api/dashboard/waiting",
    summary: "Counts what waits for a person: pending reviews and open alerts.",
    query: projectQuery,
    response: z.object({ reviews: z.int(), alerts: z.int() }),
    async handle(call) {
      const visible = await visibleTo(call, call.query.project_id);
      const counts = call.services.db.selectNoFrom([
        sql<number>`(select count(*)::int from reviews where ${visible} and ${IS_PENDING})`.as("reviews"),
        sql<number>`(select count(*)::int from alerts where ${visible} and acknowledged_at is null)`.as("alerts"),
      ]);
      return { body: await counts.executeTakeFirstOrThrow() };
    },
  }),
  route({
    ...READ,
    id: "dashboardStats",
    path: "/api/dashboard/stats",
    summary: "Gives decisions over time, the top threats and rules, and latency.",
    query: rangeQuery,
    response: statsSchema,
    handle: async (call) => ({
      body: await statsOf(call.services.db, await visibleTo(call, call.query.project_id), periodOf(call.query.range)),
    }),
  }),
  route({
    ...READ,
    id: "listEvents",
    path: "/api/dashboard/events",
    summary: "Lists decisions with their reasons, newest first.",
    query: eventFilterSchema.extend({
      limit: z.coerce.number().int().min(1).max(500).default(50),
      before: rowId.optional(),
    }),
    response: z.object({ events: z.array(eventSchema), next: z.string().nullable().describe("To send as `before`.") }),
    async handle(call) {
      const { query, services } = call;
      const found = await findEvents(
        services.db,
        matching(await visibleTo(call, query.project_id), query),
        query.limit + 1,
        true,
      );
      const events = found.slice(0, query.limit);
      return { body: { events, next: found.length > events.length ? (events.at(-1)?.id ?? null) : null } };
    },
  }),
  route({
    ...READ,
    id: "exportEvents",
    path: "/api/dashboard/events.csv",
    summary: `Gives up to ${MOST_EXPORTED} decisions as CSV.`,
    query: eventFilterSchema,
    mediaType: "text/csv",
    response: z.string(),
    async handle(call) {
      const { query, services } = call;
      const events = await findEvents(
        services.db,
        matching(await visibleTo(call, query.project_id), query),
        MOST_EXPORTED + 1,
        false,
      );
      if (events.length > MOST_EXPORTED)
        throw new ApiError(
          400,
          "too_many_events",
          `An export holds at most ${MOST_EXPORTED} events. Narrow the filter.`,
        );
      const readers = Object.values(COLUMNS);
      return {
        body: toCsv([Object.keys(COLUMNS), ...events.map((event) => readers.map((read) => read(event)))]),
        headers: {
          "content-type": "text/csv; charset=utf-8",
          "content-disposition": 'attachment; filename="taffrail-events.csv"',
        },
      };
    },
  }),
  route({
    ...READ,
    id: "listAgents",
    path: "/api/dashboard/agents",
    summary: `Lists up to ${MOST_AGENTS} agents, those with the most anomalies first.`,
    query: rangeQuery,
    response: z.object({ agents: z.array(agentSchema) }),
    async handle(call) {
      const visible = await visibleTo(call, call.query.project_id);
      return { body: { agents: await listAgents(call.services.db, visible, periodOf(call.query.range)) } };
    },
  }),
  route({
    ...READ,
    id: "listProjectKeys",
    path: "/api/dashboard/keys",
    summary: "Lists a project's own keys, without their secrets.",
    query: projectQuery,
    response: z.object({ keys: z.array(keySchema) }),
    async handle(call) {
      const keys = await listKeys(call.services.db, (await inProject(call, call.query.project_id)).project);
      // Admin keys are filed under a project, but are not its to know.
      return { body: { keys: keys.filter(({ kind }) => kind !== "admin") } };
    },
  }),
  playgroundRoute,
  revenueRoute,
];
