import { access } from "./001-access.ts";
import { decisions } from "./002-decisions.ts";
import { jobs } from "./003-jobs.ts";
import { payments } from "./004-payments.ts";
import { dashboard } from "./005-dashboard.ts";
import { triage } from "./006-triage.ts";
import { paymentAlerts } from "./007-payment-alerts.ts";

/** Each is a list of SQL statements, run once, in the order of the names. Never change one that has been released. */
export const MIGRATIONS: Record<string, string[]> = {
  "001-access": access,
  "002-decisions": decisions,
  "003-jobs": jobs,
  "004-payments": payments,
  "005-dashboard": dashboard,
  "006-triage": triage,
  "007-payment-alerts": paymentAlerts,
};
