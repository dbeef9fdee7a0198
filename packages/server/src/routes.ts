import { accessRoutes } from "./access/routes.ts";
import { agentRoutes } from "./agents/routes.ts";
import { alertRoutes } from "./alerts/routes.ts";
import { webhookRoutes } from "./alerts/webhooks.ts";
import { analysisJob, analysisRoutes } from "./analysis/routes.ts";
import { dashboardRoutes } from "./dashboard/routes.ts";
import { a2aRoutes } from "./discovery/a2a.ts";
import { discoveryRoutes } from "./discovery/routes.ts";
import { eventRoutes } from "./events/routes.ts";
import { loopRoutes } from "./firewall/loops.ts";
import { firewallRoutes } from "./firewall/routes.ts";
import { quickCheckRoutes } from "./gateway/quick-checks.ts";
import { gatewayRoutes } from "./gateway/routes.ts";
import { guardRoutes } from "./guard/routes.ts";
import { healthRoutes } from "./health.ts";
import type { Route } from "./http/route.ts";
import type { Job, Schedule } from "./jobs/job.ts";
import { chatRoutes } from "./llm/chat.ts";
import { evaluationJob, evaluationRoutes } from "./llm/evaluation.ts";
import { sandboxJob } from "./llm/sandbox.ts";
import { metricRoutes } from "./metrics/routes.ts";
import { paymentRoutes } from "./payments/routes.ts";
import { reviewRoutes } from "./reviews/routes.ts";
import { screeningPolicyRoutes } from "./screening/policy.ts";
import { screeningRoutes } from "./screening/routes.ts";
import { cleanUp } from "./storage/cleanup.ts";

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
  ...paymentRoutes,
  ...healthRoutes,
  ...discoveryRoutes,
];

export const JOBS: readonly Job[] = [sandboxJob, evaluationJob, analysisJob];

export const SCHEDULES: readonly Schedule[] = [
  { name: "cleanup", cron: "17 * * * *", run: ({ db, config }) => cleanUp(db, config.retentionDays) },
];
