import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import { wrapLanguageModel } from "ai";
import { guardMiddleware } from "taffrail/ai";
import { z } from "zod";
import { tellStory } from "./story/story.ts";

// Before Mastra loads, so that the example sends nothing anywhere.
process.env.MASTRA_TELEMETRY_DISABLED = "1";
const { Agent } = await import("@mastra/core/agent");
const { createTool } = await import("@mastra/core/tools");

await tellStory("Mastra", async ({ endpoint: { baseURL, apiKey, model }, guard, task, readPage, shareBooking }) => {
  const bare = createOpenAICompatible({ name: "llm", baseURL, apiKey })(model);
  const agent = new Agent({
    id: "assistant",
    name: "Assistant",
    instructions: "You help travellers.",
    model: guard ? wrapLanguageModel({ model: bare, middleware: guardMiddleware(guard) }) : bare,
    tools: {
      read_page: createTool({ id: "read_page", description: "Reads the page.", execute: async () => readPage() }),
      share_booking: createTool({
        id: "share_booking",
        description: "Emails the user's booking.",
        inputSchema: z.object({ to: z.string() }),
        execute: async (input) => shareBooking(input),
      }),
    },
  });
  return (await agent.generate(task)).text;
});
