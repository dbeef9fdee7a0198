import { InvalidInputError, type Policy, parsePolicy } from "taffrail";
import * as z from "zod";
import { LARGEST_FILE } from "../http/body.ts";
import { LONGEST_TEXT } from "../http/fields.ts";

// Every check pays for the size of its policy, on the thread that serves everyone.
const LARGEST_POLICY = 64 * 1024;
const SERVER_LIMITS = { textLength: LONGEST_TEXT, fileBytes: LARGEST_FILE, jsonDepth: 64 };

/** A core policy in a request. */
export const policyField: z.ZodType<Policy> = z
  .looseObject({})
  .refine((given) => JSON.stringify(given).length <= LARGEST_POLICY, {
    params: { limit: LARGEST_POLICY, unit: "characters" },
    abort: true,
  })
  .describe("A Taffrail policy, as in a policy file.")
  .transform((given, context) => {
    try {
      return parsePolicy(given);
    } catch (error) {
      if (!(error instanceof InvalidInputError)) throw error;
      const path = error.field
        .replace(/^policy\.?/, "")
        .split(".")
        .filter(Boolean);
      context.addIssue({ code: "custom", path, message: error.message.slice(error.field.length + 2) });
      return z.NEVER;
    }
  });

function mergeField(under: unknown, over: unknown): unknown {
  if (over === undefined) return under;
  if (Array.isArray(under) && Array.isArray(over)) return [...under, ...over];
  return typeof under === "object" && typeof over === "object" ? { ...under, ...over } : over;
}

/** Later layers win: a setting replaces, a table merges by name, a list adds. No layer raises the server's limits. */
export function layerPolicies(...layers: (Policy | undefined)[]): Policy {
  const merged: Record<string, unknown> = {};
  for (const layer of layers) {
    for (const field in layer) merged[field] = mergeField(merged[field], layer[field as keyof Policy]);
  }
  const policy = merged as Policy;
  if (!policy.limits) return policy;
  const limits = Object.entries(SERVER_LIMITS).map(([name, most]) => [
    name,
    Math.min(most, policy.limits?.[name as keyof typeof SERVER_LIMITS] ?? most),
  ]);
  return { ...policy, limits: Object.fromEntries(limits) };
}
