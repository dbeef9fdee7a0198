import { listOf, type Variables } from "./variables.ts";

/** Dollars per million tokens. */
export interface TokenPrices {
  input: number;
  output: number;
}

export interface ModelConfig {
  /** As clients name it: `openai/gpt-4o-mini`. */
  id: string;
  /** As the provider names it. */
  name: string;
  prices?: TokenPrices;
}

export interface LlmConfig {
  provider: "anthropic" | "openai";
  baseUrl: string;
  apiKey?: string;
  /** The first is the default, and the judge. */
  models: ModelConfig[];
  timeoutMs: number;
}

// The makers' list prices when this was written. A model that is missing has no price until `LLM_PRICES` gives one.
const LIST_PRICES: [string, TokenPrices][] = [
  ["anthropic/claude-haiku-4-5", { input: 1, output: 5 }],
  ["anthropic/claude-sonnet-4-5", { input: 3, output: 15 }],
  ["openai/gpt-4o-mini", { input: 0.15, output: 0.6 }],
  ["openai/gpt-4o", { input: 2.5, output: 10 }],
];
const DEFAULT_MODELS = { anthropic: "claude-haiku-4-5", openai: "gpt-4o-mini" };

function parsePrices(text: string): [string, TokenPrices][] | undefined {
  const matches = listOf(text).map((item) => /^(.+?) *= *(\d+(?:\.\d+)?)\/(\d+(?:\.\d+)?)$/.exec(item));
  if (!matches.every((match) => match !== null)) return undefined;
  return matches.map(([, model = "", input, output]) => [model, { input: Number(input), output: Number(output) }]);
}

export function readLlmConfig(variables: Variables): LlmConfig | undefined {
  const { text } = variables;
  const provider = text("LLM_BASE_URL") ? "openai" : text("ANTHROPIC_API_KEY") ? "anthropic" : undefined;
  if (!provider) {
    if (text("LLM_API_KEY"))
      variables.faults.push("LLM_API_KEY: needs LLM_BASE_URL, the address of the server that it opens.");
    return undefined;
  }
  const prices = new Map([
    ...LIST_PRICES,
    ...(variables.read(
      "LLM_PRICES",
      "model=input/output in dollars per million tokens, with commas between",
      parsePrices,
    ) ?? []),
  ]);
  const named = listOf(text("LLM_MODEL"));
  const models = (named.length > 0 ? named : [DEFAULT_MODELS[provider]]).map((given) => {
    const id = given.includes("/") ? given : `${provider}/${given}`;
    return {
      id,
      name: provider === "anthropic" ? given.replace(/^anthropic\//, "") : given,
      prices: prices.get(given) ?? prices.get(id),
    };
  });
  const isAnthropic = provider === "anthropic";
  return {
    provider,
    baseUrl: isAnthropic
      ? (variables.url("ANTHROPIC_BASE_URL") ?? "https://api.anthropic.com/v1")
      : (variables.url("LLM_BASE_URL") ?? ""),
    apiKey: text(isAnthropic ? "ANTHROPIC_API_KEY" : "LLM_API_KEY"),
    models,
    timeoutMs: variables.integer("LLM_TIMEOUT_MS", 45_000, 1),
  };
}
