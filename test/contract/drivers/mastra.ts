import { Agent } from "@mastra/core/agent";
import { noopLogger } from "@mastra/core/logger";
import { createTool } from "@mastra/core/tools";
import { wrapLanguageModel } from "ai";
import { guardMiddleware } from "taffrail/ai";
import { MODELS } from "./ai.ts";

export const mastra = {
  name: "Mastra",
  format: "chat",
  isSetup: true,
  cannotPause: true,
  start({ url, guard, tools, system, output, shortens }) {
    const bare = MODELS.chat(url);
    const lastStepOnly = {
      transformParams: ({ params }) => ({
        ...params,
        prompt: params.prompt.filter(({ role }, index, all) => /system|user/.test(role) || index >= all.length - 2),
      }),
    };
    const middleware = [...(shortens ? [lastStepOnly] : []), ...(guard ? [guardMiddleware(guard)] : [])];
    const agent = new Agent({
      id: "assistant",
      name: "assistant",
      instructions: system,
      model: wrapLanguageModel({ model: bare, middleware }),
      maxRetries: 0,
      tools: Object.fromEntries(
        tools.map(({ name, description, schema, execute }) => [
          name,
          createTool({ id: name, description, inputSchema: schema, execute }),
        ]),
      ),
    });
    agent.__setLogger(noopLogger);
    const messages = [];
    return async (prompt, { isStreamed, signal, onText }) => {
      messages.push({ role: "user", content: prompt });
      const options = { maxSteps: 20, abortSignal: signal, ...(output && { structuredOutput: { schema: output } }) };
      const result = await agent[isStreamed ? "stream" : "generate"](messages, options);
      const seen = [];
      let shown = "";
      for await (const part of isStreamed ? result.fullStream : []) {
        if (part.type === "error") throw part.payload.error;
        seen.push(part);
        if (part.type !== "text-delta") continue;
        shown += part.payload.text;
        onText?.(part.payload.text);
      }
      signal?.throwIfAborted();
      const [steps, response] = [await result.steps, await result.response];
      messages.push(...response.messages);
      return {
        text: steps.at(-1).text,
        shown,
        seen: JSON.stringify([seen, steps]),
        object: output && (await result.object),
      };
    };
  },
};
