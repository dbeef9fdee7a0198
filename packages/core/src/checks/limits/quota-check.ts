import * as z from "zod/mini";
import type { Check } from "../../base/check.ts";
import type { Quotas } from "../../base/policy/policy.ts";
import { quotasSchema } from "../../base/policy/schema.ts";
import { validate } from "../../base/validate.ts";
import { findSpentQuotas } from "./quota.ts";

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
