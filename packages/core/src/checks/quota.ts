import * as z from "zod/mini";
import { findSpentQuotas } from "../governance/quota.ts";
import type { Quotas } from "../policy/policy.ts";
import { quotasSchema } from "../policy/schema.ts";
import { validate } from "../validate.ts";
import type { Check } from "./check.ts";

export interface QuotaInput {
  used: Quotas;
  /** Default: the policy's `quotas`. */
  limits?: Quotas;
}

export interface QuotaRequest extends QuotaInput {
  check: "quota";
}

const requestSchema = z.object({ used: quotasSchema, limits: z.optional(quotasSchema) });

export const quotaCheck: Check<QuotaRequest> = {
  onThreat: "block",
  validate: (request) => void validate(requestSchema, request),
  inspect: ({ used, limits }, { policy }) => ({ detections: findSpentQuotas(used, limits ?? policy.quotas) }),
};
