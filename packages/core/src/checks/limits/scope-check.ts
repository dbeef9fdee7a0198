import * as z from "zod/mini";
import type { Check } from "../../base/check.ts";
import { validate } from "../../base/validate.ts";
import { findMissingScopes, type ScopeInput } from "./scope.ts";

export interface ScopeRequest extends ScopeInput {
  check: "scope";
}

// Names, not prose: the bound keeps the comparison of every scope with the action cheap.
const name = z.string().check(z.maxLength(2048));
const requestSchema = z.object({
  action: name.check(z.minLength(1)),
  scopes: z.array(name).check(z.maxLength(1000)),
  role: z.optional(name),
  resource: z.optional(name),
});

export const scopeCheck: Check<ScopeRequest> = {
  onThreat: "block",
  validate: (request) => void validate(requestSchema, request),
  inspect: (request, context) => ({ detections: findMissingScopes(request, context) }),
};
