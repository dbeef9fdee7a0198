import * as z from "zod";
import { MOST_FINDINGS } from "../../services/events.ts";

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
