import * as z from "zod";
import type { Checking } from "../../services/checks/check.ts";
import { withoutSecrets } from "../../services/checks/secrets.ts";
import { byWeight, MOST_FINDINGS, storable } from "../../services/events.ts";
import type { StoredFinding } from "../../storage/schema.ts";

export const severitySchema = z.enum(["low", "medium", "high", "critical"]);
export const actionSchema = z.enum(["allow", "redact", "review", "block"]);

const passage = z.string().max(2000);
export const findingSchema = z.object({
  type: passage,
  rule: passage,
  severity: severitySchema,
  score: z.number().min(0).max(1),
  message: passage,
  decisive: z.boolean().optional().describe("False for one that was only reported, and had no part in the action."),
  location: passage.optional(),
  evidence: passage.optional(),
});
/** The findings of a check that ran somewhere else. */
export const reportedFindings = z.array(findingSchema).max(MOST_FINDINGS).default([]);

/** A client's findings, fit to store: whatever it chose to quote stays, less any secret. */
export async function toStorable(
  { services, caller }: Pick<Checking, "services" | "caller">,
  findings: StoredFinding[],
): Promise<StoredFinding[]> {
  const clean = async (text: string): Promise<string> =>
    storable(await withoutSecrets({ services, caller, size: text.length }, text));
  const stored: StoredFinding[] = [];
  for (const { type, rule, severity, score, message, decisive, location, evidence } of findings) {
    stored.push({
      type: storable(type),
      rule: storable(rule),
      severity,
      score,
      message: await clean(message),
      decisive,
      location: location && (await clean(location)),
      evidence: evidence && (await clean(evidence)),
    });
  }
  return stored.sort(byWeight);
}
