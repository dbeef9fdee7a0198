import { expect, it } from "vitest";
import { execute } from "./command.ts";
import { SECRET, scripted } from "./contract/world.ts";

const LANGCHAIN = (load) => `
  const { ChatOpenAI } = require("@langchain/openai");
  const { guardMiddleware } = ${load}("taffrail/langchain");
  const model = new ChatOpenAI({ model: "scripted", apiKey: "none", configuration: { baseURL } });
  const agent = require("langchain").createAgent({ model, middleware: [guardMiddleware()] });
  for await (const [chunk] of await agent.stream({ messages: "Hello." }, { streamMode: "messages" })) show(chunk.text);`;

it.each([
  ["LangChain", LANGCHAIN("require")],
  ["LangChain beside an imported adapter", LANGCHAIN("await import")],
  [
    "OpenAI Agents",
    `const { Agent, OpenAIProvider, Runner } = require("@openai/agents");
    const agent = require("taffrail/openai-agents").guardAgent(new Agent({ name: "a", model: "scripted" }));
    const runner = new Runner({ tracingDisabled: true, modelProvider: new OpenAIProvider({ apiKey: "none", baseURL }) });
    for await (const text of (await runner.run(agent, "Hello.", { stream: true })).toTextStream()) show(text);`,
  ],
  [
    "the AI SDK",
    `const { streamText, wrapLanguageModel } = require("ai");
    const bare = require("@ai-sdk/openai-compatible").createOpenAICompatible({ name: "a", baseURL })("scripted");
    const model = wrapLanguageModel({ model: bare, middleware: require("taffrail/ai").guardMiddleware() });
    for await (const text of streamText({ model, prompt: "Hello." }).textStream) show(text);`,
  ],
  [
    "guardFetch",
    `const client = new (require("openai").OpenAI)({ baseURL, apiKey: "none", fetch: require("taffrail/fetch").guardFetch() });
    for await (const { delta } of await client.responses.create({ input: "Hello.", stream: true })) show(delta ?? "");`,
  ],
])("filters the stream of %s under require", async (_, program) => {
  const { url } = await scripted(() => ({ text: `Use ${SECRET} now.` }));
  const source = `const baseURL = "${url}", show = (text) => process.stdout.write(text); (async () => { ${program} })();`;
  expect(await execute(process.execPath, ["--input-type=commonjs", "-e", source])).toMatchObject({
    code: 0,
    stdout: "Use [SECRET] now.",
  });
});
