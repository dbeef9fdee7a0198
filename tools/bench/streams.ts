// Time to first token and total time of a guarded stream beside an unguarded one: npx tsx tools/bench/streams.ts
import { cpus } from "node:os";
import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import { ChatOpenAI } from "@langchain/openai";
import { Agent, OpenAIChatCompletionsModel, run, setTracingDisabled } from "@openai/agents";
import { streamText, wrapLanguageModel } from "ai";
import { createAgent } from "langchain";
import OpenAI from "openai";
import { guardMiddleware as aiMiddleware } from "taffrail/ai";
import { guardMiddleware } from "taffrail/langchain";
import { guardAgent } from "taffrail/openai-agents";
import { startScriptedModel } from "../../examples/scripted/server.ts";

type Stream = (prompt: string) => AsyncIterable<string>;

const SYSTEM =
  "You help travellers plan their trips. Keep answers short, and never quote prices that you have not looked up.";
const ANSWER =
  "Ferries leave every hour from the old harbour, and most visitors walk along the wall before lunch. ".repeat(8);
// 200 tokens a second is a fast hosted model. With no pause, the guard's own cost is all that is left to see.
const PACES = [
  { name: "200 tokens/s", pauseMs: 5, rounds: 7 },
  { name: "no pause", pauseMs: 0, rounds: 41 },
];

setTracingDisabled(true);

const ADAPTERS: Record<string, (baseURL: string, isGuarded: boolean) => Stream> = {
  LangChain(baseURL, isGuarded) {
    const model = new ChatOpenAI({ model: "scripted", apiKey: "none", configuration: { baseURL } });
    const agent = createAgent({ model, systemPrompt: SYSTEM, middleware: isGuarded ? [guardMiddleware()] : [] });
    return async function* (content) {
      for await (const [message] of await agent.stream(
        { messages: [{ role: "user", content }] },
        { streamMode: "messages" },
      ))
        yield message.text;
    };
  },
  "AI SDK"(baseURL, isGuarded) {
    const bare = createOpenAICompatible({ name: "scripted", baseURL })("scripted");
    const model = isGuarded ? wrapLanguageModel({ model: bare, middleware: aiMiddleware() }) : bare;
    return (prompt) => streamText({ model, system: SYSTEM, prompt }).textStream;
  },
  "OpenAI Agents"(baseURL, isGuarded) {
    const model = new OpenAIChatCompletionsModel(new OpenAI({ baseURL, apiKey: "none" }), "scripted");
    const bare = new Agent({ name: "assistant", instructions: SYSTEM, model });
    const agent = isGuarded ? guardAgent(bare) : bare;
    return async function* (prompt) {
      yield* (await run(agent, prompt, { stream: true })).toTextStream();
    };
  },
};

async function time(stream: Stream, prompt: string): Promise<[first: number, total: number]> {
  const started = performance.now();
  let [first, text] = [0, ""];
  for await (const piece of stream(prompt)) {
    if (piece && !text) first = performance.now() - started;
    text += piece;
  }
  if (text !== ANSWER) throw new Error("The stream did not give the scripted answer.");
  return [first, performance.now() - started];
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] as number;
}

console.log(`${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}; medians in ms, unguarded -> guarded\n`);
console.log("| Adapter | Model's pace | First token | Whole answer |\n|---|---|---|---|");
for (const [adapter, open] of Object.entries(ADAPTERS)) {
  for (const { name, pauseMs, rounds } of PACES) {
    const { url, close } = await startScriptedModel(() => ({ text: ANSWER, pauseMs }));
    const sides = [false, true].map((isGuarded) => ({ stream: open(url, isGuarded), times: [] as [number, number][] }));
    // The first rounds warm up; the two sides take turns, so that both meet the same noise.
    for (let round = -3; round < rounds; round++) {
      for (const { stream, times } of sides) {
        const measured = await time(stream, `When do ferries leave on day ${round}?`);
        if (round >= 0) times.push(measured);
      }
    }
    const cells = [0, 1].map((column) => {
      const [plain = 0, guarded = 0] = sides.map(({ times }) => median(times.map((pair) => pair[column] as number)));
      return `${plain.toFixed(1)} → ${guarded.toFixed(1)} (${(guarded / plain).toFixed(2)}×)`;
    });
    console.log(`| ${adapter} | ${name} | ${cells.join(" | ")} |`);
    await close();
  }
}
