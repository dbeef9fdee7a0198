import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import * as z from "zod";
import { ApiError, tooLarge } from "../../base/api-error.ts";
import { digest, newId } from "../../base/digest.ts";
import { identifier } from "../../http/fields.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import { projectQuery, refuseAgents, visibleTo } from "../../http/tenancy.ts";
import { actorOf, audit } from "../../services/audit.ts";
import { toStorable } from "../../services/checks/findings.ts";
import { withoutSecrets } from "../../services/checks/secrets.ts";
import { lockUntilCommit } from "../../storage/database.ts";
import { IS_PENDING } from "../../storage/reviews.ts";
import type { Db } from "../../storage/schema.ts";
import { raiseAlert } from "../alerts/alert.ts";
import { reportedFindings } from "../events/findings.ts";
import { getReview, listReviews, reviewSchema } from "./review.ts";

const MOST_PENDING = 100;
// Arguments are never cut short: a person would approve what they could not see.
const LONGEST_ARGUMENTS = 100_000;
// Short enough that a stopping server is not held up.
const LONGEST_WAIT_SECONDS = 5;
const POLL_MS = 200;

const stateSchema = reviewSchema.pick({ id: true, status: true, expires_at: true });

async function showArguments(call: Call, args: unknown): Promise<string> {
  const text = JSON.stringify(args, null, 2);
  if (text.length > LONGEST_ARGUMENTS) throw tooLarge("args", LONGEST_ARGUMENTS, "characters");
  return withoutSecrets(call, text);
}

async function enforceCap(transaction: Db, project: string, id: string): Promise<void> {
  await lockUntilCommit(transaction, `reviews ${project}`);
  const { pending } = await transaction
    .selectFrom("reviews")
    .select(sql<number>`count(*)::int`.as("pending"))
    .where("project", "=", project)
    .where("id", "!=", id)
    .where(IS_PENDING)
    .executeTakeFirstOrThrow();
  if (pending >= MOST_PENDING)
    throw new ApiError(429, "too_many_reviews", `The limit is ${MOST_PENDING} pending reviews.`, { retryAfter: 30 });
}

export const reviewRoutes: Route[] = [
  route({
    id: "requestReview",
    method: "POST",
    path: "/v1/reviews",
    summary: "Asks a person to approve a tool call in the dashboard.",
    access: "key",
    scope: "guard",
    body: z.object({
      request_id: identifier.optional().describe("The same request, sent again with the same id, makes one review."),
      tool: identifier,
      args: z.unknown().optional(),
      agent: identifier.optional(),
      findings: reportedFindings,
      timeout_ms: z.int().min(1).max(86_400_000).default(300_000),
    }),
    example: { tool: "refund", args: { order: "A-1042", amount: 480 }, agent: "support" },
    statuses: [201],
    response: stateSchema,
    async handle(call) {
      const { project, key } = call.caller;
      if (key?.kind === "self_service")
        throw new ApiError(403, "forbidden", "A self-service key cannot ask for a review. Use a project's key.");
      const { request_id, tool, agent, timeout_ms } = call.body;
      // The whole request is in the id, so that an approval can never be claimed for another call.
      const id = request_id ? `rev_${digest(JSON.stringify([key?.id, call.body])).slice(0, 24)}` : newId("rev");
      const args =
        call.body.args === undefined ? null : JSON.stringify({ text: await showArguments(call, call.body.args) });
      const findings = await toStorable(call, call.body.findings);
      const expires_at = sql<Date>`now() + make_interval(secs => ${timeout_ms / 1000})`;
      return async (transaction) => {
        await enforceCap(transaction, project, id);
        const isNew = await transaction
          .insertInto("reviews")
          .values({
            id,
            project,
            agent,
            tool,
            args,
            findings: JSON.stringify(findings),
            opened_by: key?.id,
            expires_at,
          })
          .onConflict((conflict) => conflict.doNothing())
          .returning("id")
          .executeTakeFirst();
        if (isNew) {
          const { rule = "review", severity = "medium" } = findings[0] ?? {};
          const message = "A tool call was held for approval.";
          const alert = { project, kind: "review", rule, severity, message, agent, tool, review: id } as const;
          await raiseAlert(transaction, call.services, alert);
        }
        return { body: stateSchema.parse(await getReview(transaction, sql`true`, id)) };
      };
    },
  }),
  route({
    id: "awaitReview",
    method: "GET",
    path: "/v1/reviews/{id}",
    summary: "Says whether a review is pending, approved, refused or expired. Run the tool only if it is approved.",
    access: "key",
    scope: "guard",
    query: z.object({
      wait: z.coerce.number().min(0).max(LONGEST_WAIT_SECONDS).default(0).describe("Seconds to wait for a decision."),
    }),
    response: stateSchema,
    async handle(call) {
      const visible = await visibleTo(call);
      const deadline = performance.now() + call.query.wait * 1000;
      // The decision may reach another replica, so only the database knows.
      for (; ; await sleep(POLL_MS)) {
        const review = await getReview(call.services.db, visible, call.params.id as string);
        if (review.status !== "pending" || performance.now() >= deadline) return { body: stateSchema.parse(review) };
      }
    },
  }),
  route({
    id: "listReviews",
    method: "GET",
    path: "/api/dashboard/reviews",
    summary: `Lists up to ${MOST_PENDING} reviews: the pending ones, oldest first, and then the rest, newest first.`,
    access: "key",
    scope: "dashboard",
    query: projectQuery,
    response: z.object({ reviews: z.array(reviewSchema) }),
    handle: async (call) => ({
      body: {
        reviews: await listReviews(call.services.db, await visibleTo(call, call.query.project_id), MOST_PENDING),
      },
    }),
  }),
  route({
    id: "decideReview",
    method: "POST",
    path: "/api/dashboard/reviews/{id}",
    summary: "Approves or refuses a pending review. The first decision stands.",
    access: "key",
    scope: "dashboard",
    body: z.strictObject({ decision: z.enum(["approved", "refused"]) }),
    example: { decision: "approved" },
    response: reviewSchema,
    async handle(call) {
      const [id, { decision }] = [call.params.id as string, call.body];
      const { caller } = call;
      refuseAgents(caller, "decide a review");
      const visible = await visibleTo(call);
      return async (transaction) => {
        const { opened_by, project_id: project, tool } = await getReview(transaction, visible, id);
        if (caller.key?.kind !== "admin" && opened_by === caller.key?.id)
          throw new ApiError(403, "forbidden", "A key cannot decide a review that it opened. Use a person's key.");
        const decided = await transaction
          .updateTable("reviews")
          .set({ decision, decided_by: caller.key?.id, decided_at: sql`now()` })
          .where("id", "=", id)
          .where(IS_PENDING)
          .returning("id")
          .executeTakeFirst();
        const summary = `${decision === "approved" ? "Approved" : "Refused"} a call of ${tool}.`;
        if (decided)
          await audit(transaction, actorOf(caller), { project, action: "review.decided", subject: id, summary });
        const review = await getReview(transaction, visible, id);
        if (review.status !== decision)
          throw new ApiError(400, "review_closed", `It is too late: this review is already ${review.status}.`);
        await transaction
          .updateTable("alerts")
          .set({ acknowledged_at: sql`now()` })
          .where("project", "=", review.project_id)
          .where("review", "=", id)
          .where("acknowledged_at", "is", null)
          .execute();
        return { body: review };
      };
    },
  }),
];
