import JSON5 from "json5";
import schema from "../../../policy.schema.json" with { type: "json" };
import { decodeText } from "../decode-text.ts";
import { InvalidInputError } from "../errors/invalid-input-error.ts";
import { validate } from "../validate.ts";
import type { Policy } from "./policy.ts";
import { jsonPolicySchema } from "./schema.ts";

function parseJson(source: string | Uint8Array): unknown {
  const text = typeof source === "string" ? source.replace(/^\ufeff/, "") : decodeText(source);
  if (text === undefined) throw new InvalidInputError("policy", "is not a text file");
  if (!text.trim()) throw new InvalidInputError("policy", "is empty; write {} for the defaults");
  try {
    return JSON5.parse(text.replace(/\r\n?/g, "\n"));
  } catch (error) {
    // The parser's own message quotes the file, which may hold canaries.
    const { lineNumber, columnNumber } = error as { lineNumber: number; columnNumber: number };
    const place = `at line ${lineNumber}, column ${columnNumber}`;
    throw new InvalidInputError("policy", `is not valid JSON ${place}; check its commas, quotes and brackets`);
  }
}

/**
 * Reads a policy from a JSON file's bytes or text, or from the value that it parsed to. Comments and trailing commas
 * are allowed.
 *
 * ```ts
 * const guard = createGuard({ policy: parsePolicy(await readFile("taffrail.json")) });
 * ```
 */
export function parsePolicy(source: unknown): Policy {
  const value = typeof source === "string" || source instanceof Uint8Array ? parseJson(source) : source;
  const { $schema: _editorHint, ...policy } = validate(jsonPolicySchema, value, "policy");
  return policy;
}

/** The JSON Schema of a policy file. The package also ships it as `taffrail/policy.schema.json`. */
export function policyJsonSchema(): Record<string, unknown> {
  return structuredClone(schema);
}
