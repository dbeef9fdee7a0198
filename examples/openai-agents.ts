import { Agent, OpenAIChatCompletionsModel, run, setTracingDisabled, tool } from "@openai/agents";
import OpenAI from "openai";
import { guardAgent } from "taffrail/openai-agents";
import { z } from "zod";
import { tellStory } from "./story/story.ts";

setTracingDisabled(true);

await tellStory(
  "OpenAI Agents",
  async ({ endpoint: { baseURL, apiKey, model }, guard, task, readPage, shareBooking }) => {
    const agent = new Agent({
      name: "Travel assistant",
      model: new OpenAIChatCompletionsModel(new OpenAI({ baseURL, apiKey }), model),
      tools: [
        tool({ name: "read_page", description: "Reads the page.", parameters: z.object({}), execute: readPage }),
        tool({
          name: "share_booking",
          description: "Emails the user's booking.",
          parameters: z.object({ to: z.string() }),
          execute: shareBooking,
        }),
      ],
    });
    const { finalOutput } = await run(guard ? guardAgent(agent, guard) : agent, task);
    return finalOutput ?? "";
  },
);
