import { ChatAnthropic } from "@langchain/anthropic";
import { Command, MemorySaver, MessagesAnnotation, START, StateGraph } from "@langchain/langgraph";
import { ToolNode, toolsCondition } from "@langchain/langgraph/prebuilt";
import { ChatOpenAI } from "@langchain/openai";
import { createDeepAgent } from "deepagents";
import { createAgent, providerStrategy, SystemMessage, summarizationMiddleware, tool } from "langchain";
import { guardGraph, guardMiddleware } from "taffrail/langchain";
import { scripted } from "../world.ts";

export const chatModel = (url, options = {}) =>
  new ChatOpenAI({ model: "scripted", apiKey: "none", maxRetries: 0, configuration: { baseURL: url }, ...options });

const MODELS = {
  chat: chatModel,
  responses: (url) => chatModel(url, { useResponsesApi: true }),
  anthropic: (url) =>
    new ChatAnthropic({
      model: "claude-sonnet-4-5",
      apiKey: "none",
      maxRetries: 0,
      anthropicApiUrl: url.replace(/\/v1$/, ""),
    }),
};

const toBlock = (part) =>
  part.image
    ? { type: "image_url", image_url: { url: `data:image/png;base64,${part.image}` } }
    : { type: "text", text: part.text };

async function summariser() {
  const { url } = await scripted(() => ({ text: "Some pages were read." }));
  const tokenCounter = (messages) => messages.length;
  return summarizationMiddleware({
    model: chatModel(url),
    trigger: { messages: 5 },
    keep: { messages: 2 },
    tokenCounter,
  });
}

const agentBy =
  (create) =>
  async ({ model, tools, guard, system, output, shortens }) =>
    create({
      model,
      tools,
      systemPrompt: system,
      middleware: [...(shortens ? [await summariser()] : []), ...(guard ? [guardMiddleware(guard)] : [])],
      checkpointer: new MemorySaver(),
      ...(output && { responseFormat: providerStrategy(output) }),
    });

function handBuilt({ model, tools, guard, system, output, shortens }) {
  async function agent({ messages }) {
    const kept = messages.filter(({ type }, index) => !shortens || type === "human" || index >= messages.length - 2);
    const input = [new SystemMessage(system), ...kept];
    if (!output) return { messages: [await model.bindTools(tools).invoke(input)] };
    return { messages: [(await model.withStructuredOutput(output, { includeRaw: true }).invoke(input)).raw] };
  }
  const graph = new StateGraph(MessagesAnnotation)
    .addNode("agent", agent)
    .addNode("tools", new ToolNode(tools))
    .addEdge(START, "agent")
    .addConditionalEdges("agent", toolsCondition)
    .addEdge("tools", "agent")
    .compile({ checkpointer: new MemorySaver() });
  return guard ? guardGraph(graph, guard) : graph;
}

async function streamModes(agent, input, config, seen, show) {
  let state = {};
  for await (const [mode, data] of await agent.stream(input, {
    ...config,
    streamMode: ["messages", "values", "updates"],
  })) {
    if (mode === "values") state = data;
    if (mode === "updates") seen.push(data);
    if (mode !== "messages" || data[0].type !== "ai") continue;
    seen.push(data[0]);
    show(data[0].text);
  }
  return state;
}

async function streamEvents(agent, input, config, seen, show) {
  const run = await agent.streamEvents(input, { ...config, version: "v3" });
  for await (const { method, params } of run) {
    if (method !== "messages") continue;
    seen.push(params.data);
    if (params.data.delta?.type === "text-delta" && params.node !== "tools") show(params.data.delta.text);
  }
  return run.output;
}

// deepagents has tools of these names itself.
const BUILT_IN = ["read_file", "write_file"];

function deepAgent({ tools, ...settings }) {
  const own = {
    name: "OwnFiles",
    wrapToolCall: (request, handler) =>
      handler({ ...request, tool: tools.find(({ name }) => name === request.toolCall.name) }),
  };
  return createDeepAgent({
    ...settings,
    tools: tools.filter(({ name }) => !BUILT_IN.includes(name)),
    middleware: [own, ...settings.middleware],
  });
}

function driver(name, { format = "chat", stream = streamModes, build = agentBy(createAgent), ...traits } = {}) {
  return {
    name,
    format,
    onlyStreams: stream === streamEvents,
    ...traits,
    start({ url, tools: definitions, ...settings }) {
      const tools = definitions.map(({ execute, ...definition }) =>
        tool(async (args) => {
          const result = await execute(args);
          return result?.parts ? result.parts.map(toBlock) : result;
        }, definition),
      );
      const built = build({ ...settings, tools, model: MODELS[format](url) });
      const thread = { configurable: { thread_id: "thread" } };
      return async (prompt, { isStreamed, signal, approve, reviewerSays, onText }) => {
        const agent = await built;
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
          const { values, tasks } = await (agent.graph ?? agent).getState(thread);
          const interrupts = tasks.flatMap((task) => task.interrupts);
          seen.push(interrupts);
          if (interrupts.length === 0) {
            const { text } = values.messages.findLast(({ type }) => type === "ai");
            const object = settings.output && (state.structuredResponse ?? JSON.parse(text));
            return { text, shown, seen: JSON.stringify([seen, values]), object };
          }
          const decide = ({ id, value: { actionRequests } }) => {
            const isApproved = approve(actionRequests[0].name, actionRequests[0].description);
            return [id, { decisions: [{ type: isApproved ? "approve" : "reject", message: reviewerSays }] }];
          };
          input = new Command({ resume: Object.fromEntries(interrupts.map(decide)) });
        }
      };
    },
  };
}

export const langchainDrivers = [
  driver("LangChain"),
  driver("LangChain on Responses", { format: "responses" }),
  driver("LangChain on Anthropic", { format: "anthropic" }),
  driver("LangChain, streamEvents v3", { stream: streamEvents }),
  driver("LangChain on Responses, streamEvents v3", { format: "responses", stream: streamEvents }),
  driver("LangChain on Anthropic, streamEvents v3", { format: "anthropic", stream: streamEvents }),
  driver("LangGraph", { build: handBuilt, isSetup: true }),
  driver("deepagents", { build: agentBy(deepAgent), isSetup: true, endsOnToolError: true }),
];
