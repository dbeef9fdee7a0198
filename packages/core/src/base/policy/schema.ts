import * as z from "zod/mini";
import type { ArgumentSchema, ToolPredicate } from "./policy.ts";

const name = z.string().check(z.minLength(1));
const names = z.optional(z.array(name));
const amount = z.optional(z.number().check(z.nonnegative()));
const size = z.optional(z.int().check(z.positive()));
const handling = z.optional(z.enum(["report", "redact", "off"]));
const toolMode = z.enum(["allow", "inspect", "review", "block"]);
const effect = z.enum(["reads", "writes", "sends", "pays", "destroys", "grants", "executes"]);

export const quotasSchema = z.strictObject({
  toolCalls: amount,
  llmCalls: amount,
  paymentAmount: amount,
  subagents: amount,
});

const exception = z.union(
  [
    name,
    z
      .strictObject({ rule: z.optional(name), value: z.optional(name), tool: z.optional(name) })
      .check(z.refine(({ rule, value }) => Boolean(rule ?? value), "an exception needs a rule or a value")),
  ],
  "expected a rule id, or an object with rule, value or tool",
);

/** The part of a policy that JSON can hold: all but schemas and predicates as tool rules. */
export const jsonPolicySchema = z.strictObject({
  $schema: z.optional(z.string()),
  sensitivity: z.optional(z.enum(["low", "medium", "high", "critical"])),
  threshold: z.optional(z.number().check(z.gte(0.2), z.lte(1))),
  pii: handling,
  secrets: handling,
  grounding: z.optional(z.enum(["report", "enforce", "off"])),
  tools: z.optional(z.record(name, toolMode)),
  toolEffects: z.optional(z.record(name, z.array(effect))),
  provenance: z.optional(z.enum(["scored", "strict"])),
  trustedTools: names,
  untrustedTools: names,
  exceptions: z.optional(z.array(exception)),
  allowedHosts: names,
  allowedPaths: names,
  scopes: names,
  canaries: names,
  quotas: z.optional(quotasSchema),
  limits: z.optional(z.strictObject({ textLength: size, fileBytes: size, jsonDepth: size })),
});

const codeRule = z.custom<ArgumentSchema | ToolPredicate>(
  (rule) => typeof rule === "function" || (typeof rule === "object" && rule !== null && "~standard" in rule),
);

export const policySchema = z.extend(jsonPolicySchema, {
  tools: z.optional(
    z.record(
      name,
      z.union([toolMode, codeRule], 'expected "allow", "inspect", "review", "block", a zod schema or a function'),
    ),
  ),
});
