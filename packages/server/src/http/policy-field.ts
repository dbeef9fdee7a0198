import { InvalidInputError, type Policy, parsePolicy } from "taffrail";
import * as z from "zod";

// Every check pays for the size of its policy, on the thread that serves everyone.
const LARGEST_POLICY = 64 * 1024;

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

export const exceptionSchema = z.strictObject({
  rule: z.string().min(1),
  value: z.string().min(1).optional(),
  tool: z.string().min(1).optional(),
});
