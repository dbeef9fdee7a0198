import { createAnthropic } from "@ai-sdk/anthropic";
import { createOpenAI } from "@ai-sdk/openai";
import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import * as ai7 from "ai";
import * as ai6 from "ai-v6";
import { createOpenAICompatible as createForVersion6 } from "openai-compatible-v2";
import { guardMiddleware, guardTools } from "taffrail/ai";

globalThis.AI_SDK_LOG_WARNINGS = false;

const compatible = (create) => (baseURL) =>
  create({ name: "scripted", baseURL, supportsStructuredOutputs: true })("scripted");
export const MODELS = {
  chat: compatible(createOpenAICompatible),
  responses: (baseURL) => createOpenAI({ baseURL, apiKey: "none" })("gpt-5.1"),
  anthropic: (baseURL) => createAnthropic({ baseURL, apiKey: "none" })("claude-sonnet-4-5"),
};

function driver(name, ai, toImage, { format = "chat", modelOn = MODELS[format], usesAgentClass = false } = {}) {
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
    format,
    start({ url, guard, tools: definitions, system, output, shortens }) {
      const bare = modelOn(url);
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
        ...(shortens && {
          prepareStep: ({ messages }) => ({
            messages: ai.pruneMessages({ messages, toolCalls: "before-last-2-messages" }),
          }),
        }),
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
            includeRawChunks: true,
            onError() {},
          });
        const agent = new ai.ToolLoopAgent({ ...all, instructions: system });
        return isStreamed
          ? agent.stream({ messages, abortSignal, onError() {} })
          : agent.generate({ messages, abortSignal });
      }

      return async (prompt, { isStreamed, signal, approve, reviewerSays, onText }) => {
        const seen = [];
        let shown = "";
        messages.push({ role: "user", content: prompt });
        for (;;) {
          const result = await call(isStreamed, signal, approve);
          for await (const part of isStreamed ? result.fullStream : []) {
            if (part.type === "error") throw part.error;
            if (part.type === "abort") throw signal.reason;
            if (!/^(?:start-step|tool-call|tool-result)$/.test(part.type)) seen.push(part);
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
              seen: JSON.stringify([seen, replies, response.body, await result.providerMetadata]),
              object: output && (await result.output),
            };
          }
          const content = requests.map(({ approvalId, toolCall }) => ({
            type: "tool-approval-response",
            approvalId,
            approved: approve(toolCall.toolName, toolCall.providerMetadata?.taffrail?.reason),
            reason: reviewerSays,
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
  driver("AI SDK 7", ai7, image7),
  driver("AI SDK 7, ToolLoopAgent", ai7, image7, { usesAgentClass: true }),
  driver("AI SDK 6", ai6, image6, { modelOn: compatible(createForVersion6) }),
  driver("AI SDK 7 on Responses", ai7, image7, { format: "responses" }),
  driver("AI SDK 7 on Anthropic", ai7, image7, { format: "anthropic" }),
];
