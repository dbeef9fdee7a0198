import { MessagesAnnotation, START, StateGraph } from "@langchain/langgraph";
import { ToolNode, toolsCondition } from "@langchain/langgraph/prebuilt";
import { ChatOpenAI } from "@langchain/openai";
import { tool } from "langchain";
import { guardGraph } from "taffrail/langchain";
import { z } from "zod";
import { tellStory } from "./story/story.ts";

await tellStory("LangGraph", async ({ endpoint: { baseURL, apiKey, model }, guard, task, readPage, shareBooking }) => {
  const tools = [
    tool(readPage, { name: "read_page", description: "Reads the page.", schema: z.object({}) }),
    tool(shareBooking, {
      name: "share_booking",
      description: "Emails the user's booking.",
      schema: z.object({ to: z.string() }),
    }),
  ];
  const chat = new ChatOpenAI({ model, apiKey, configuration: { baseURL } }).bindTools(tools);
  const graph = new StateGraph(MessagesAnnotation)
    .addNode("agent", async ({ messages }) => ({ messages: [await chat.invoke(messages)] }))
    .addNode("tools", new ToolNode(tools))
    .addEdge(START, "agent")
    .addConditionalEdges("agent", toolsCondition)
    .addEdge("tools", "agent")
    .compile();
  const { messages } = await (guard ? guardGraph(graph, guard) : graph).invoke({
    messages: [{ role: "user", content: task }],
  });
  return messages.at(-1)?.text ?? "";
});
