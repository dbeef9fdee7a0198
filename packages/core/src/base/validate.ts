import * as z from "zod/mini";
import { InvalidInputError } from "./errors/invalid-input-error.ts";

// Only the kind of a wrong value is named when it is text of any length: it may be a secret.
const LONGEST_SHOWN_VALUE = 16;

function describe(value: unknown): string {
  if (typeof value === "string") return value.length > LONGEST_SHOWN_VALUE ? "a string" : JSON.stringify(value);
  if (Array.isArray(value)) return "an array";
  if (value !== null && typeof value === "object") return "an object";
  return typeof value === "function" ? "a function" : String(value);
}

function explain(issue: z.core.$ZodRawIssue): string {
  const got = `got ${describe(issue.input)}`;
  switch (issue.code) {
    case "invalid_type":
      return `expected ${issue.expected}, ${got}`;
    case "invalid_value":
      return `expected one of ${issue.values.map((value) => JSON.stringify(value)).join(", ")}, ${got}`;
    case "too_small":
      return `expected ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}${issue.origin === "number" ? "" : " in length"}, ${got}`;
    case "too_big":
      return `expected ${issue.inclusive ? "at most" : "less than"} ${issue.maximum}${issue.origin === "number" ? "" : " in length"}, ${got}`;
    case "unrecognized_keys":
      return "is not a known field; check its spelling";
    default:
      return `is not valid, ${got}`;
  }
}

/** Parses `value`, or throws an error that names the field at fault. `name` is the value's own name, if it has one. */
export function validate<Schema extends z.ZodMiniType>(schema: Schema, value: unknown, name = ""): z.output<Schema> {
  const result = z.safeParse(schema, value, { error: explain });
  if (result.success) return result.data;
  const issue = result.error.issues[0] as z.core.$ZodIssue;
  const path = issue.code === "unrecognized_keys" ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
  const field = path.reduce<string>(
    (parent, key) => (typeof key === "number" ? `${parent}[${key}]` : `${parent}${parent && "."}${String(key)}`),
    name,
  );
  throw new InvalidInputError(field || "options", issue.message);
}

/** The hot path's check: a schema would cost more than scanning a short text. */
export function requireText(value: unknown, field: string): asserts value is string {
  if (typeof value !== "string") throw new InvalidInputError(field, `expected string, got ${describe(value)}`);
}

export function callback<Fn>(): z.ZodMiniCustom<Fn, Fn> {
  return z.custom<Fn>((value) => typeof value === "function", "expected a function");
}
