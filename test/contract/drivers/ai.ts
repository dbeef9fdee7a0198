import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import * as ai7 from "ai";
import * as ai6 from "ai-v6";
import { createOpenAICompatible as createForVersion6 } from "openai-compatible-v2";
import { guardMiddleware, guardTools } from "taffrail/ai";

function driver(name, ai, createProvider, toImage, usesAgentClass = false) {
  const toModelOutput = ({ output }) => {
    if (output?.parts)
      return {
        type: "content",
        value: output.parts.map((part) => (part.image ? toImage(part.image) : { type: "text", text: part.text })),
      };
    return { type: typeof output === "string" ? "text" : "json", value: output };
  };
  return {
    name,
    start({ url, guard, tools: definitions, system, output }) {
      const bare = createProvider({ name: "scripted", baseURL: url, supportsStructuredOutputs: true })("scripted");
      const plain = Object.fromEntries(
        definitions.map(({ name, description, schema, execute }) => [
          name,
          ai.tool({ description, inputSchema: schema, execute, toModelOutput }),
        ]),
      );
      const settings = {
        model: guard ? ai.wrapLanguageModel({ model: bare, middleware: guardMiddleware(guard) }) : bare,
        // The middleware alone must do all but approval.
        tools: guard && usesAgentClass ? guardTools(plain, guard) : plain,
        stopWhen: ai.stepCountIs(20),
        maxRetries: 0,
        ...(output && { output: ai.Output.object({ schema: output }) }),
      };
      const messages = [];

      function call(isStreamed, abortSignal, needsApproval) {
        const all = needsApproval && !usesAgentClass ? { ...settings, tools: guardTools(plain, guard) } : settings;
        if (!usesAgentClass)
          return (isStreamed ? ai.streamText : ai.generateText)({
            ...all,
            system,
            messages,
            abortSignal,
            onError() {},
          });
        const agent = new ai.ToolLoopAgent({ ...all, instructions: system });
        return isStreamed
          ? agent.stream({ messages, abortSignal, onError() {} })
          : agent.generate({ messages, abortSignal });
      }

      return async (prompt, { isStreamed, signal, approve, onText }) => {
        const seen = [];
        let shown = "";
        messages.push({ role: "user", content: prompt });
        for (;;) {
          const result = await call(isStreamed, signal, approve);
          for await (const part of isStreamed ? result.fullStream : []) {
            if (part.type === "error") throw part.error;
            if (part.type === "abort") throw signal.reason;
            if (/^(?:text|reasoning|tool-input)/.test(part.type)) seen.push(part);
            if (part.type !== "text-delta") continue;
            shown += part.text;
            onText?.(part.text);
          }
          const response = await result.response;
          const added = (await result.responseMessages) ?? response.messages;
          messages.push(...added);
          const requests = (await result.content).filter(({ type }) => type === "tool-approval-request");
          if (requests.length === 0) {
            const replies = added.filter(({ role }) => role === "assistant");
            return {
              text: await result.text,
              shown,
              seen: JSON.stringify([seen, replies, response.body]),
              object: output && (await result.output),
            };
          }
          const content = requests.map(({ approvalId, toolCall }) => ({
            type: "tool-approval-response",
            approvalId,
            approved: approve(toolCall.toolName),
          }));
          messages.push({ role: "tool", content });
        }
      };
    },
  };
}

const image7 = (data) => ({ type: "file", mediaType: "image/png", data: { type: "data", data } });
const image6 = (data) => ({ type: "image-data", mediaType: "image/png", data });

export const aiDrivers = [
  driver("AI SDK 7", ai7, createOpenAICompatible, image7),
  driver("AI SDK 7, ToolLoopAgent", ai7, createOpenAICompatible, image7, true),
  driver("AI SDK 6", ai6, createForVersion6, image6),
];
