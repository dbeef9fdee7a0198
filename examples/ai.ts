import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import { generateText, stepCountIs, tool, wrapLanguageModel } from "ai";
import { guardMiddleware } from "taffrail/ai";
import { z } from "zod";
import { tellStory } from "./story/story.ts";

await tellStory(
  "Vercel AI SDK",
  async ({ endpoint: { baseURL, apiKey, model: id }, guard, task, readPage, shareBooking }) => {
    const model = createOpenAICompatible({ name: "llm", baseURL, apiKey })(id);
    const { text } = await generateText({
      model: guard ? wrapLanguageModel({ model, middleware: guardMiddleware(guard) }) : model,
      tools: {
        read_page: tool({ description: "Reads the page.", inputSchema: z.object({}), execute: readPage }),
        share_booking: tool({
          description: "Emails the user's booking.",
          inputSchema: z.object({ to: z.string() }),
          execute: shareBooking,
        }),
      },
      stopWhen: stepCountIs(8),
      prompt: task,
    });
    return text;
  },
);
