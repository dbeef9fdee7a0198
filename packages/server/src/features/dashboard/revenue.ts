import { sql } from "kysely";
import * as z from "zod";
import { type Route, route } from "../../http/route.ts";
import { bucketOf, periodOf, rangeQuery, startsOf } from "../events/period.ts";

const amount = z.string().describe("In millionths of a dollar.");

const revenueSchema = z.object({
  count: z.int(),
  payers: z.int(),
  amount,
  bucket_seconds: z.int(),
  series: z.array(z.object({ at: z.iso.datetime(), amount })),
  routes: z.array(z.object({ route: z.string(), count: z.int(), amount })),
});
export type Revenue = z.output<typeof revenueSchema>;

export const revenueRoute: Route = route({
  id: "revenue",
  method: "GET",
  path: "/admin/revenue",
  summary: "Sums the settled payments, over time and by route.",
  access: "admin",
  query: rangeQuery.pick({ range: true }),
  response: revenueSchema,
  async handle({ query, services: { db } }) {
    const period = periodOf(query.range);
    const settled = db.selectFrom("payments").where("status", "=", "settled").where("created_at", ">=", period.start);
    const sum = sql<string>`coalesce(sum(amount), 0)::text`.as("amount");
    const count = sql<number>`count(*)::int`.as("count");
    const totals = await settled
      .select([sum, count, sql<number>`count(distinct payer)::int`.as("payers")])
      .executeTakeFirstOrThrow();
    const columns = await settled
      .select([bucketOf(period).as("bucket"), sum])
      .groupBy("bucket")
      .execute();
    const routes = await settled
      .select(["route", count, sum])
      .groupBy("route")
      .orderBy(sql`sum(amount)`, "desc")
      .execute();
    const amounts = new Map(columns.map(({ bucket, amount }) => [bucket, amount]));
    const series = startsOf(period).map((at, bucket) => ({ at, amount: amounts.get(bucket) ?? "0" }));
    return { body: { ...totals, bucket_seconds: period.seconds, series, routes } };
  },
});
