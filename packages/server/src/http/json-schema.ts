import * as z from "zod";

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
