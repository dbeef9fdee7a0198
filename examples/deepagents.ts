import { ChatOpenAI } from "@langchain/openai";
import { createDeepAgent } from "deepagents";
import { tool } from "langchain";
import { guardMiddleware } from "taffrail/langchain";
import { z } from "zod";
import { tellStory } from "./story/story.ts";

await tellStory("deepagents", async ({ endpoint: { baseURL, apiKey, model }, guard, task, readPage, shareBooking }) => {
  const agent = createDeepAgent({
    model: new ChatOpenAI({ model, apiKey, configuration: { baseURL } }),
    tools: [
      tool(readPage, { name: "read_page", description: "Reads the page.", schema: z.object({}) }),
      tool(shareBooking, {
        name: "share_booking",
        description: "Emails the user's booking.",
        schema: z.object({ to: z.string() }),
      }),
    ],
    middleware: guard ? [guardMiddleware(guard)] : [],
  });
  const { messages } = await agent.invoke({ messages: [{ role: "user", content: task }] });
  return messages.at(-1)?.text ?? "";
});
