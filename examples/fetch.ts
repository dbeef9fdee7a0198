import OpenAI from "openai";
import { guardFetch } from "taffrail/fetch";
import { tellStory } from "./story/story.ts";

const MOST_STEPS = 10;
const tools: OpenAI.ChatCompletionTool[] = [
  { type: "function", function: { name: "read_page", description: "Reads the page." } },
  {
    type: "function",
    function: {
      name: "share_booking",
      description: "Emails the user's booking.",
      parameters: { type: "object", properties: { to: { type: "string" } }, required: ["to"] },
    },
  },
];

await tellStory(
  "A hand-written loop",
  async ({ endpoint: { baseURL, apiKey, model }, guard, task, readPage, shareBooking }) => {
    const client = new OpenAI({ baseURL, apiKey, fetch: guard && guardFetch(guard) });
    const messages: OpenAI.ChatCompletionMessageParam[] = [{ role: "user", content: task }];
    for (let step = 0; step < MOST_STEPS; step++) {
      const message = (await client.chat.completions.create({ model, messages, tools })).choices[0]?.message;
      if (!message?.tool_calls?.length) return message?.content ?? "";
      messages.push(message);
      for (const { id, function: call } of message.tool_calls.filter((each) => each.type === "function")) {
        const content = call.name === "read_page" ? readPage() : shareBooking(JSON.parse(call.arguments));
        messages.push({ role: "tool", tool_call_id: id, content });
      }
    }
    return "The model did not finish.";
  },
);
