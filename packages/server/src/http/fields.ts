import * as z from "zod";
import { ApiError, invalidField, tooLarge } from "../base/api-error.ts";
import { LONGEST_TEXT } from "../base/limits.ts";

const LONGEST_PROMPT = 50_000;
const LARGEST_BATCH = 100;
// One wrong value in a long list would otherwise be named thousands of times.
const MOST_ISSUES = 20;

/** Marks a check whose failure is answered with 413. */
function limit(size: number, unit: string): { params: { limit: number; unit: string }; abort: true } {
  return { params: { limit: size, unit }, abort: true };
}

function fitsCharacters(value: string, most: number): boolean {
  return value.length <= most || (value.length <= 2 * most && [...value].length <= most);
}

/** Any text to check. */
export const text = z
  .string()
  .refine((value) => Buffer.byteLength(value) <= LONGEST_TEXT, limit(LONGEST_TEXT, "bytes"))
  .meta({ maxLength: LONGEST_TEXT });

/** A prompt or an output in the screening family. */
export const promptText = z
  .string()
  .min(1)
  .refine((value) => fitsCharacters(value, LONGEST_PROMPT), limit(LONGEST_PROMPT, "characters"))
  .meta({ maxLength: LONGEST_PROMPT });

/** A text or any JSON value, which must be there. */
export const value = z
  .unknown()
  .refine((given) => given !== undefined, { error: "is required", abort: true })
  .refine(
    (given) => Buffer.byteLength(typeof given === "string" ? given : JSON.stringify(given)) <= LONGEST_TEXT,
    limit(LONGEST_TEXT, "bytes"),
  );

/** Whether a text can be stored and shown as a name. */
export function isPrintable(name: string): boolean {
  return !/[\p{Cc}\p{Cs}]/u.test(name);
}

export function label(longest: number): z.ZodString {
  return z.string().max(longest).refine(isPrintable, "must hold no NUL, control character or lone surrogate");
}

/** The id of a session, an agent or a tool. */
export const identifier = label(256).min(1);

export const jsonObject = z.record(z.string(), z.unknown());

/** The length is checked first, so that an oversized batch is not walked. */
export function batchOf<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess((given, context) => {
    if (Array.isArray(given) && given.length > LARGEST_BATCH)
      context.addIssue({ code: "custom", ...limit(LARGEST_BATCH, "items") });
    return given;
  }, z.array(item).min(1).max(LARGEST_BATCH));
}

function fieldOf(path: PropertyKey[]): string {
  const name = path.reduce<string>(
    (parent, key) => (typeof key === "number" ? `${parent}[${key}]` : `${parent}${parent && "."}${String(key)}`),
    "",
  );
  return name.slice(0, 200) || "body";
}

/** Many clients write `null` for a field that they leave out. */
function dropNull(input: unknown, path: PropertyKey[]): boolean {
  type Node = Record<PropertyKey, unknown> | undefined;
  const parent = path.slice(0, -1).reduce((node, key) => node?.[key] as Node, input as Node);
  const key = path.at(-1);
  return typeof key === "string" && parent?.[key] === null && delete parent[key];
}

/** Parses a body or a query, or throws the refusal that names the field at fault. */
export function parseFields<Value>(schema: z.ZodType<Value>, input: unknown): Value {
  let result = schema.safeParse(input);
  if (result.error?.issues.filter(({ path }) => dropNull(input, path)).length) result = schema.safeParse(input);
  if (result.success) return result.data;
  const { issues } = result.error;
  for (const issue of issues) {
    if (issue.code === "custom" && issue.params?.limit)
      throw tooLarge(fieldOf(issue.path), issue.params.limit, issue.params.unit);
  }
  const faults = issues.slice(0, MOST_ISSUES).map((issue) => {
    const isUnknown = issue.code === "unrecognized_keys";
    const field = fieldOf(isUnknown ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path);
    return {
      field,
      message: isUnknown
        ? "is not a known field"
        : issue.message.replace(/^Invalid input: expected (\w+), received undefined$/, "is required ($1)"),
    };
  });
  const { code, message, details } = invalidField(faults[0]?.field ?? "body", faults[0]?.message ?? "is not valid");
  throw new ApiError(400, code, message, { details: { ...details, issues: faults } });
}

/** The id of an event or an audit entry. */
export const rowId = z.string().regex(/^\d{1,18}$/, "expected the `next` of an earlier answer");
