import { Command, MemorySaver } from "@langchain/langgraph";
import { ChatOpenAI } from "@langchain/openai";
import { createAgent, providerStrategy, tool } from "langchain";
import { guardMiddleware } from "taffrail/langchain";

export const chatModel = (url, options = {}) =>
  new ChatOpenAI({ model: "scripted", apiKey: "none", maxRetries: 0, configuration: { baseURL: url }, ...options });

const toBlock = (part) =>
  part.image
    ? { type: "image_url", image_url: { url: `data:image/png;base64,${part.image}` } }
    : { type: "text", text: part.text };

function driver(name, stream) {
  return {
    name,
    start({ url, guard, tools, system, output }) {
      const agent = createAgent({
        model: chatModel(url),
        systemPrompt: system,
        tools: tools.map(({ execute, ...definition }) =>
          tool(async (args) => {
            const result = await execute(args);
            return result?.parts ? result.parts.map(toBlock) : result;
          }, definition),
        ),
        middleware: guard ? [guardMiddleware(guard)] : [],
        checkpointer: new MemorySaver(),
        ...(output && { responseFormat: providerStrategy(output) }),
      });
      const thread = { configurable: { thread_id: "thread" } };
      return async (prompt, { isStreamed, signal, approve, onText }) => {
        const seen = [];
        let shown = "";
        let input = { messages: [{ role: "user", content: prompt }] };
        for (;;) {
          const config = { ...thread, signal, recursionLimit: 40 };
          const show = (text) => {
            shown += text;
            onText?.(text);
          };
          const state = await (isStreamed ? stream(agent, input, config, seen, show) : agent.invoke(input, config));
          const { values, tasks } = await agent.graph.getState(thread);
          const interrupts = tasks.flatMap((task) => task.interrupts);
          if (interrupts.length === 0) {
            const replies = values.messages.filter(({ type }) => type === "ai");
            return {
              text: replies.at(-1).text,
              shown,
              seen: JSON.stringify([seen, replies]),
              object: state.structuredResponse,
            };
          }
          const decide = ({ id, value }) => [
            id,
            { decisions: [{ type: approve(value.actionRequests[0].name) ? "approve" : "reject" }] },
          ];
          input = new Command({ resume: Object.fromEntries(interrupts.map(decide)) });
        }
      };
    },
  };
}

export const langchain = driver("LangChain", async (agent, input, config, seen, show) => {
  let state = {};
  for await (const [mode, data] of await agent.stream(input, { ...config, streamMode: ["messages", "values"] })) {
    if (mode === "values") state = data;
    if (mode !== "messages" || data[0].type !== "ai") continue;
    seen.push(data[0]);
    show(data[0].text);
  }
  return state;
});

export const langchainEvents = driver("LangChain, streamEvents v3", async (agent, input, config, seen, show) => {
  const run = await agent.streamEvents(input, { ...config, version: "v3" });
  for await (const { method, params } of run) {
    if (method !== "messages") continue;
    seen.push(params.data);
    if (params.data.delta?.type === "text-delta" && params.node !== "tools") show(params.data.delta.text);
  }
  return run.output;
});
