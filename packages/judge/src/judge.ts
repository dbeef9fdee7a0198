import { generateText, jsonSchema, type LanguageModel, Output } from "ai";
import { InvalidInputError, type Judge, type JudgeAnswer, type JudgeQuestion, TaffrailError } from "taffrail";
import * as z from "zod/mini";
import { type Budget, createMeter } from "./budget.ts";
import { instructionsFor } from "./instructions.ts";

export interface JudgeOptions {
  /** Any AI SDK language model. */
  model: LanguageModel;
  /** For one question, its retries included. Default 15,000. */
  timeoutMs?: number;
  /** Further attempts after a 429, a 5xx or a network error, as far apart as `Retry-After` asks. Default 2. */
  retries?: number;
  budget?: Budget;
  /** How many answers to remember. Default 1,000. */
  cache?: number;
}

const count = z.optional(z.int("expected a whole number").check(z.nonnegative("expected 0 or more")));
const optionsSchema = z.strictObject(
  {
    model: z.union([z.string(), z.object({ doGenerate: z.function() })], "expected an AI SDK language model"),
    timeoutMs: count,
    retries: count,
    budget: z.optional(
      z.strictObject({ calls: count, tokens: count, periodMs: count }, "expected calls, tokens or periodMs"),
    ),
    cache: count,
  },
  "expected model, timeoutMs, retries, budget or cache",
);

// Providers' strict modes take no numeric bounds and no optional field, so the range is checked afterwards.
const answerSchema = z.object({
  reason: z.string(),
  risk: z.number(),
  issues: z.array(z.object({ claim: z.string(), problem: z.string(), suggestion: z.string() })),
});
const acceptedSchema = z.extend(z.partial(answerSchema, { issues: true }), {
  risk: z.number().check(z.gte(0), z.lte(1)),
});

const MOST_OUTPUT_TOKENS = 1024;

/**
 * Makes a judge for `createGuard({ judge })`. When it fails, the local verdict stands and the event says why.
 *
 * ```ts
 * const guard = createGuard({ judge: createJudge({ model: anthropic("claude-haiku-4-5") }) });
 * ```
 */
export function createJudge(options: JudgeOptions): Judge {
  const [issue] = z.safeParse(optionsSchema, options).error?.issues ?? [];
  if (issue) throw new InvalidInputError(issue.path.join(".") || "options", issue.message);
  const { model, timeoutMs = 15_000, retries = 2, budget = {}, cache = 1000 } = options;
  const meter = createMeter(budget);
  const answers = new Map<string, Promise<JudgeAnswer>>();
  const strict = Output.object({ schema: jsonSchema(z.toJSONSchema(answerSchema, { target: "draft-7" }) as object) });
  const output: typeof strict = {
    ...strict,
    // Many models put their JSON in a code fence, whatever format was asked for.
    parseCompleteOutput: ({ text }, context) =>
      strict.parseCompleteOutput({ text: text.slice(text.indexOf("{"), text.lastIndexOf("}") + 1) }, context),
  };

  async function consult({ kind, ...data }: JudgeQuestion): Promise<JudgeAnswer> {
    meter.charge();
    const abortSignal = AbortSignal.timeout(timeoutMs);
    try {
      const result = await generateText({
        model,
        output,
        system: instructionsFor(kind),
        prompt: JSON.stringify(data),
        maxOutputTokens: MOST_OUTPUT_TOKENS,
        maxRetries: retries,
        abortSignal,
        onStepFinish: ({ usage }) => meter.addTokens(usage.totalTokens ?? 0),
      });
      const answer = z.safeParse(acceptedSchema, result.output);
      if (answer.success) return answer.data;
    } catch (error) {
      throw abortSignal.aborted ? new TaffrailError(`The judge did not answer within ${timeoutMs} ms.`) : error;
    }
    throw new TaffrailError("The judge's answer is not a reason with a risk from 0 to 1.");
  }

  return {
    ask(question) {
      const key = JSON.stringify(question);
      // The promise is kept, so that equal questions at the same moment share one call.
      const answer = answers.get(key) ?? consult(question);
      answers.delete(key);
      answers.set(key, answer);
      answer.catch(() => answers.delete(key));
      if (answers.size > cache) answers.delete(answers.keys().next().value as string);
      return answer;
    },
  };
}
