import {
  Agent,
  InputGuardrailTripwireTriggered,
  OpenAIChatCompletionsModel,
  OpenAIResponsesModel,
  RunState,
  run,
  setTracingDisabled,
  tool,
} from "@openai/agents";
import OpenAI from "openai";
import { approvalReason, guardAgent } from "taffrail/openai-agents";

setTracingDisabled(true);

export const client = (url) => new OpenAI({ baseURL: url, apiKey: "none", maxRetries: 0 });
export const chatModel = (url) => new OpenAIChatCompletionsModel(client(url), "scripted");

const toOutput = (part) =>
  part.image ? { type: "image", image: `data:image/png;base64,${part.image}` } : { type: "text", text: part.text };

export const responsesModel = (url) => new OpenAIResponsesModel(client(url), "scripted");

/** Keeps the prompts and the last step. */
const lastStepOnly = ({ modelData }) => ({
  ...modelData,
  input: modelData.input.filter((item, index, all) => item.role === "user" || index >= all.length - 2),
});

const opened = new Map();

const driver = (name, format, isHeld = false) => ({
  name,
  format,
  // Its Chat Completions client sends only the text of a tool's result.
  dropsToolImages: format === "chat",
  start({ url, guard, tools, system, output, shortens }) {
    const plain = new Agent({
      name: "assistant",
      model: format === "chat" ? chatModel(url) : responsesModel(url),
      instructions: system,
      outputType: output,
      tools: tools.map(({ name, description, schema, execute }) =>
        tool({
          name,
          description,
          parameters: schema,
          async execute(args) {
            const result = await execute(args);
            return result?.parts ? result.parts.map(toOutput) : result;
          },
        }),
      ),
    });
    const agent = guard ? guardAgent(plain, guard) : plain;
    let history = [];
    opened.set(url, (opened.get(url) ?? 0) + 1);
    const conversationId = isHeld ? `conv_${opened.get(url)}` : undefined;
    return async (prompt, { isStreamed, signal, approve, reviewerSays, onText }) => {
      const seen = [];
      let shown = "";
      history = [...history, { role: "user", content: prompt }];
      let input = history;
      try {
        for (;;) {
          const result = await run(agent, input, {
            stream: isStreamed,
            signal,
            maxTurns: 20,
            conversationId,
            callModelInputFilter: shortens && !isHeld ? lastStepOnly : undefined,
          });
          for await (const event of isStreamed ? result : []) {
            if (event.type !== "raw_model_stream_event") continue;
            seen.push(event.data);
            if (event.data.type !== "output_text_delta") continue;
            shown += event.data.delta;
            onText?.(event.data.delta);
          }
          await result.completed;
          signal?.throwIfAborted();
          if (result.interruptions.length === 0) {
            history = isHeld ? [] : result.history;
            return {
              text: result.finalOutput,
              shown,
              seen: JSON.stringify([seen, result.rawResponses]),
              object: result.finalOutput,
            };
          }
          // As an app would that stores the run while it waits.
          input = await RunState.fromString(agent, result.state.toString());
          for (const request of input.getInterruptions()) {
            if (approve(request.name, approvalReason(request))) input.approve(request);
            else input.reject(request, { message: reviewerSays });
          }
        }
      } catch (error) {
        if (error instanceof InputGuardrailTripwireTriggered)
          return { text: "I can't help with that request.", shown, seen: "" };
        throw error;
      }
    };
  },
});

export const openaiAgentsDrivers = [
  driver("OpenAI Agents", "chat"),
  driver("OpenAI Agents on Responses", "responses"),
  driver("OpenAI Agents on held history", "responses", true),
];
