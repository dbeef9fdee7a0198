import * as z from "zod";
import type { Route } from "../http/route.ts";
import { toDollars } from "../payments/prices.ts";
import type { Services } from "../services.ts";

export const NAME = "Taffrail";
export const DESCRIPTION =
  "Guardrails for AI agents: checks prompts, tool results, tool calls and output for injection, leaks, loops and unsupported claims.";

export type JsonSchema = Record<string, unknown>;

const converted = { input: new WeakMap<z.ZodType, JsonSchema>(), output: new WeakMap<z.ZodType, JsonSchema>() };

/** An answer may gain fields, so its schema does not forbid them. */
function allowMoreFields({ jsonSchema }: { jsonSchema: { additionalProperties?: unknown } }): void {
  if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
}

export function jsonSchemaOf(schema: z.ZodType, io: "input" | "output"): JsonSchema {
  let known = converted[io].get(schema);
  if (!known) {
    const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, {
      io,
      override: io === "output" ? allowMoreFields : undefined,
    });
    known = rest;
    converted[io].set(schema, known);
  }
  return known;
}

export function dollarsOf({ id }: Route, { config }: Pick<Services, "config">): string | undefined {
  const units = config.prices.get(id);
  return units === undefined ? undefined : toDollars(units);
}

/** What it takes to call a route, in words. */
export function termsOf(route: Route, services: Services): string {
  if (route.access !== "paid")
    return {
      free: "Free.",
      key: "Needs a key.",
      poll: "Free for whoever made the request.",
      admin: "Needs the admin key.",
    }[route.access];
  const dollars = dollarsOf(route, services);
  if (!services.payments) return `Needs a key. Payments are off on this server; the list price is $${dollars}.`;
  return dollars === "0" ? "Free of charge, with a rate limit." : `$${dollars} in USDC by x402, or a key.`;
}
