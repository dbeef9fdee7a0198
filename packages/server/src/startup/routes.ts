import { a2aRoutes } from "../features/a2a/routes.ts";
import { accessRoutes } from "../features/access/routes.ts";
import { alertRoutes } from "../features/alerts/routes.ts";
import { webhookRoutes } from "../features/alerts/webhooks.ts";
import { auditRoutes } from "../features/audit/routes.ts";
import { dashboardRoutes } from "../features/dashboard/routes.ts";
import { discoveryRoutes } from "../features/discovery/routes.ts";
import { eventRoutes } from "../features/events/routes.ts";
import { agentRoutes } from "../features/families/agent/routes.ts";
import { loopRoutes } from "../features/families/firewall/loops.ts";
import { firewallRoutes } from "../features/families/firewall/routes.ts";
import { quickCheckRoutes } from "../features/families/gateway/quick-checks.ts";
import { gatewayRoutes } from "../features/families/gateway/routes.ts";
import { analysisJob, analysisRoutes } from "../features/families/screening/analysis/routes.ts";
import { chatRoutes } from "../features/families/screening/chat.ts";
import { evaluationJob, evaluationRoutes } from "../features/families/screening/evaluation.ts";
import { screeningPolicyRoutes } from "../features/families/screening/policy.ts";
import { screeningRoutes } from "../features/families/screening/routes.ts";
import { sandboxJob } from "../features/families/screening/sandbox.ts";
import { guardRoutes } from "../features/guard/routes.ts";
import { healthRoutes } from "../features/health/routes.ts";
import { metricRoutes } from "../features/metrics/routes.ts";
import { paymentRoutes } from "../features/payments/routes.ts";
import { policyRoutes } from "../features/policies/routes.ts";
import { reviewRoutes } from "../features/reviews/routes.ts";
import { triageRoutes } from "../features/triage/routes.ts";
import type { Route } from "../http/route.ts";
import type { Job, Schedule } from "../services/jobs/job.ts";
import { cleanUp } from "../storage/cleanup.ts";
import { rollUp } from "../storage/rollups.ts";

/** The one route table. Access, validation, prices, OpenAPI and every discovery file come from it. */
export const ROUTES: readonly Route[] = [
  ...guardRoutes,
  ...firewallRoutes,
  ...loopRoutes,
  ...screeningRoutes,
  ...screeningPolicyRoutes,
  ...evaluationRoutes,
  ...analysisRoutes,
  ...chatRoutes,
  ...gatewayRoutes,
  ...quickCheckRoutes,
  ...agentRoutes,
  ...a2aRoutes,
  ...eventRoutes,
  ...reviewRoutes,
  ...dashboardRoutes,
  ...alertRoutes,
  ...webhookRoutes,
  ...metricRoutes,
  ...accessRoutes,
  ...policyRoutes,
  ...triageRoutes,
  ...auditRoutes,
  ...paymentRoutes,
  ...healthRoutes,
  ...discoveryRoutes,
];

export const JOBS: readonly Job[] = [sandboxJob, evaluationJob, analysisJob];

export const SCHEDULES: readonly Schedule[] = [
  { name: "cleanup", cron: "17 * * * *", run: ({ db, config }) => cleanUp(db, config.retentionDays) },
  { name: "roll-up", cron: "*/2 * * * *", run: ({ db }) => rollUp(db) },
];
