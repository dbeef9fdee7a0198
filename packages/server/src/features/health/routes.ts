import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import * as z from "zod";
import { VERSION } from "../../base/product.ts";
import { type Route, route } from "../../http/route.ts";
import { partsOf, railHealthSchema } from "../../services/payments.ts";

// Shorter than a load balancer's patience.
const DATABASE_TIMEOUT_MS = 2000;
const ALWAYS_ON = [
  "loop_detector",
  "content_firewall",
  "output_validator",
  "prompt_screening",
  "security_gateway",
  "agent_security",
];

export const healthRoutes: Route[] = [
  route({
    id: "health",
    method: "GET",
    path: "/health",
    summary:
      "Says whether the server can work: 503 while the database is down. A fault in payments alone is `degraded` with 200.",
    access: "free",
    statuses: [200, 503],
    response: z.object({
      status: z.enum(["ok", "degraded"]),
      timestamp: z.iso.datetime(),
      uptime_seconds: z.int(),
      version: z.string(),
      services: z.array(z.string()),
      payments: z.array(railHealthSchema).optional(),
    }),
    async handle({ services: { db, llm, payments, startedAt } }) {
      const answered = sql`select 1`.execute(db).then(
        () => true,
        () => false,
      );
      const isUp = await Promise.race([answered, sleep(DATABASE_TIMEOUT_MS, false, { ref: false })]);
      const rails = payments?.health();
      const canBePaid = rails?.every((rail) => Object.values(partsOf(rail)).every(Boolean)) ?? true;
      const body = {
        status: isUp && canBePaid ? ("ok" as const) : ("degraded" as const),
        timestamp: new Date().toISOString(),
        uptime_seconds: Math.floor((Date.now() - startedAt) / 1000),
        version: VERSION,
        services: [...ALWAYS_ON, ...(llm ? ["llm"] : []), ...(payments ? ["x402"] : [])],
        payments: rails?.map((rail) => railHealthSchema.parse(rail)),
      };
      return { status: isUp ? 200 : 503, body };
    },
  }),
];
