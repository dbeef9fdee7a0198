import type { Policy } from "taffrail";
import { LARGEST_FILE, LONGEST_TEXT } from "../../base/limits.ts";

const SERVER_LIMITS = { textLength: LONGEST_TEXT, fileBytes: LARGEST_FILE, jsonDepth: 64 };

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
