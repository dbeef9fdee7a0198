import * as z from "zod";
import { type Route, route } from "../../http/route.ts";
import { entrySchema, ledgerFilterSchema, listPayments, revenueOf } from "./statement.ts";

export const paymentRoutes: Route[] = [
  route({
    id: "listPayments",
    method: "GET",
    path: "/admin/payments",
    summary: "Lists the ledger, newest first, with the settled total.",
    access: "admin",
    query: ledgerFilterSchema.extend({ limit: z.coerce.number().int().min(1).max(1000).default(100) }),
    response: z.object({ payments: z.array(entrySchema), settled: z.object({ count: z.int(), amount: z.string() }) }),
    handle: async ({ query, services: { db } }) => ({
      body: { payments: await listPayments(db, query, query.limit), settled: await revenueOf(db, query) },
    }),
  }),
];
