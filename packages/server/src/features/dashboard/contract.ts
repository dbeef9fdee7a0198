// Every shape that the dashboard's page reads. The page imports nothing else of the server.
export type { KeyView } from "../access/keys.ts";
export type { AlertView } from "../alerts/alert.ts";
export type { WebhookView } from "../alerts/webhooks.ts";
export type { AuditEntry } from "../audit/routes.ts";
export type { EventView } from "../events/list.ts";
export type { LedgerEntry } from "../payments/statement.ts";
export type { PolicyVersion } from "../policies/routes.ts";
export type { ReviewView } from "../reviews/review.ts";
export type { Fix } from "../triage/fixes.ts";
export type { AgentView } from "./agents.ts";
export type { Trial } from "./playground.ts";
export type { Revenue } from "./revenue.ts";
export type { Session } from "./routes.ts";
export type { Stats } from "./stats.ts";
