import type { LanguageModel, LanguageModelMiddleware } from "ai";
import type { Logger } from "pino";
import type { JudgeAnswer, JudgeQuestion } from "taffrail";
import { ApiError, invalidField } from "../base/api-error.ts";
import { describeError } from "../base/log.ts";
import type { LlmConfig, ModelConfig } from "../config/llm.ts";
import type { Counters } from "../storage/counters.ts";
import type { Caller } from "./caller.ts";

/** What every call of `generateText` starts from. */
export interface LlmSettings {
  model: LanguageModel;
  abortSignal: AbortSignal;
  maxRetries: number;
}

export interface Llm {
  models: ModelConfig[];
  /** The model that a client names, or the default. Throws 400 for one that is not configured. */
  modelNamed(name: string | undefined, field?: string): ModelConfig;
  /** Throws what `use` would for an unknown model or a spent budget, before a job is accepted. */
  admit(caller: Caller, name: string | undefined, field?: string): Promise<void>;
  /** Makes one call on the caller's budget. Throws 429 when that is spent, and 503 when the LLM fails. */
  use<Result>(caller: Caller, model: ModelConfig, call: (settings: LlmSettings) => Promise<Result>): Promise<Result>;
  judge(caller: Caller, question: JudgeQuestion): Promise<JudgeAnswer>;
}

// A check waits for the judge, and has the local verdict to fall back on.
const JUDGE_TIMEOUT_MS = 8000;

export function requireLlm(llm: Llm | undefined): Llm {
  if (llm) return llm;
  throw new ApiError(
    503,
    "llm_not_configured",
    "This needs an LLM, and the server has none. The operator can set ANTHROPIC_API_KEY or LLM_BASE_URL.",
  );
}

async function providerOf({
  provider,
  baseUrl: baseURL,
  apiKey,
}: LlmConfig): Promise<(name: string) => Exclude<LanguageModel, string>> {
  if (provider === "anthropic") return (await import("@ai-sdk/anthropic")).createAnthropic({ baseURL, apiKey });
  return (await import("@ai-sdk/openai-compatible")).createOpenAICompatible({
    name: "llm",
    baseURL,
    apiKey,
    supportsStructuredOutputs: true,
  });
}

/** Many models put JSON in a code fence, with a word before or after, whatever format was asked for. */
const UNFENCING: LanguageModelMiddleware = {
  async wrapGenerate({ doGenerate, params }) {
    const result = await doGenerate();
    if (params.responseFormat?.type !== "json") return result;
    const content = result.content.map((part) =>
      part.type === "text"
        ? { ...part, text: part.text.slice(part.text.indexOf("{"), part.text.lastIndexOf("}") + 1) }
        : part,
    );
    return { ...result, content };
  },
};

export async function createLlm(config: LlmConfig, counters: Counters, log: Logger): Promise<Llm> {
  const { models, timeoutMs } = config;
  const [provider, { createJudge }, { wrapLanguageModel }] = await Promise.all([
    providerOf(config),
    import("taffrail/judge"),
    import("ai"),
  ]);
  const open = (name: string): LanguageModel => wrapLanguageModel({ model: provider(name), middleware: UNFENCING });
  const first = models[0] as ModelConfig;
  // With no cache, since a quick answer would tell one tenant what another had asked.
  const judge = createJudge({
    model: open(first.name),
    timeoutMs: Math.min(timeoutMs, JUDGE_TIMEOUT_MS),
    retries: 1,
    cache: 0,
  });

  function modelNamed(name: string | undefined, field = "model"): ModelConfig {
    const model = name === undefined ? first : models.find(({ id }) => id === name || id.endsWith(`/${name}`));
    if (!model) throw invalidField(field, `expected one of ${models.map(({ id }) => id).join(", ")}`);
    return model;
  }

  async function spend({ llmBudget }: Caller): Promise<void> {
    const retryAfter = llmBudget ? await counters.take(llmBudget) : 0;
    if (retryAfter > 0)
      throw new ApiError(429, "llm_budget_spent", `The budget of ${llmBudget?.limit} LLM calls a day is spent.`, {
        retryAfter,
      });
  }

  const refund = async ({ llmBudget }: Caller): Promise<void> => llmBudget && counters.giveBack(llmBudget);

  async function use<Result>(
    caller: Caller,
    model: ModelConfig,
    call: (settings: LlmSettings) => Promise<Result>,
  ): Promise<Result> {
    await spend(caller);
    try {
      return await call({ model: open(model.name), abortSignal: AbortSignal.timeout(timeoutMs), maxRetries: 1 });
    } catch (error) {
      log.warn({ model: model.id, error: describeError(error) }, "LLM call failed");
      await refund(caller);
      throw new ApiError(503, "llm_unavailable", `The LLM (${model.id}) gave no usable answer.`, { retryAfter: 5 });
    }
  }

  return {
    models,
    modelNamed,
    async admit(caller, name, field) {
      modelNamed(name, field);
      await spend(caller).then(() => refund(caller));
    },
    use,
    judge: (caller, question) => use(caller, first, () => judge.ask(question)),
  };
}
