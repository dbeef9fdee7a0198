// biome-ignore-all lint/suspicious/noImplicitAnyLet: tests are not typed
import Anthropic from "@anthropic-ai/sdk";
import OpenAI from "openai";
import { guardFetch } from "taffrail/fetch";
import { z } from "zod";

// The loops that people write by hand, on the official clients and their own stream helpers.

const asText = (result) => (typeof result === "string" ? result : JSON.stringify(result));
const dataUrl = (image) => `data:image/png;base64,${image}`;
const openai = (baseURL, fetch) => new OpenAI({ baseURL, apiKey: "none", maxRetries: 0, fetch });

const chat = {
  connect: openai,
  tool: (name, description, parameters) => ({ type: "function", function: { name, description, parameters } }),
  body: (system, messages) => ({ messages: [{ role: "system", content: system }, ...messages] }),
  api: (client) => client.chat.completions,
  deltaOf: (event) => event.choices[0]?.delta.content,
  final: (stream) => stream.finalChatCompletion(),
  read: ({ choices: [{ message }] }) => ({
    said: [message],
    text: message.content,
    calls: (message.tool_calls ?? []).map(({ id, function: { name, arguments: args } }) => ({
      id,
      name,
      args: JSON.parse(args),
    })),
  }),
  part: ({ text, image }) =>
    image ? { type: "image_url", image_url: { url: dataUrl(image) } } : { type: "text", text },
  results: (results) => results.map(([id, content]) => ({ role: "tool", tool_call_id: id, content })),
};

const responses = {
  connect: openai,
  tool: (name, description, parameters) => ({ type: "function", name, description, parameters }),
  body: (instructions, input) => ({ instructions, input }),
  api: (client) => client.responses,
  deltaOf: (event) => event.type === "response.output_text.delta" && event.delta,
  final: (stream) => stream.finalResponse(),
  read: ({ output }) => ({
    said: output,
    text: output.findLast(({ type }) => type === "message")?.content[0].text,
    calls: output
      .filter(({ type }) => type === "function_call")
      .map(({ call_id: id, name, arguments: args }) => ({ id, name, args: JSON.parse(args) })),
  }),
  part: ({ text, image }) =>
    image ? { type: "input_image", image_url: dataUrl(image) } : { type: "input_text", text },
  results: (results) => results.map(([call_id, output]) => ({ type: "function_call_output", call_id, output })),
};

const anthropic = {
  connect: (url, fetch) => new Anthropic({ baseURL: url.replace(/\/v1$/, ""), apiKey: "none", maxRetries: 0, fetch }),
  tool: (name, description, input_schema) => ({ name, description, input_schema }),
  body: (system, messages) => ({ system, messages, max_tokens: 1000 }),
  api: (client) => client.messages,
  deltaOf: (event) => event.delta?.text,
  final: (stream) => stream.finalMessage(),
  read: ({ content }) => ({
    said: [{ role: "assistant", content }],
    text: content.findLast(({ type }) => type === "text")?.text,
    calls: content.filter(({ type }) => type === "tool_use").map(({ id, name, input }) => ({ id, name, args: input })),
  }),
  part: ({ text, image }) =>
    image
      ? { type: "image", source: { type: "base64", media_type: "image/png", data: image } }
      : { type: "text", text },
  results: (results) => [
    { role: "user", content: results.map(([tool_use_id, content]) => ({ type: "tool_result", tool_use_id, content })) },
  ],
};

export const CLIENTS = { chat, responses, anthropic };

function driver(name, format, isHeld = false) {
  const wire = CLIENTS[format];
  return {
    name,
    format,
    cannotPause: true,
    start({ url, guard, tools, system, output, shortens }) {
      const api = wire.api(wire.connect(url, guard && guardFetch(guard)));
      const offered = tools.map((tool) => wire.tool(tool.name, tool.description, z.toJSONSchema(tool.schema)));
      let history = [];
      let previous_response_id;

      async function run({ id, name, args }) {
        const result = await tools
          .find((tool) => tool.name === name)
          .execute(args)
          .catch(String);
        return [id, result?.parts ? result.parts.map(wire.part) : asText(result)];
      }

      return async (prompt, { isStreamed, signal, onText }) => {
        const seen = [];
        let shown = "";
        const asked = { role: "user", content: prompt };
        history.push(asked);
        for (let step = 0; step < 20; step++) {
          const body = { model: "scripted", tools: offered, previous_response_id, ...wire.body(system, history) };
          const stream = isStreamed && api.stream(body, { signal });
          for await (const event of stream || []) {
            seen.push(structuredClone(event));
            shown += wire.deltaOf(event) || "";
            if (wire.deltaOf(event)) onText?.(wire.deltaOf(event));
          }
          const reply = await (stream ? wire.final(stream) : api.create(body, { signal }));
          seen.push(reply);
          const { said, text, calls } = wire.read(reply);
          if (isHeld) previous_response_id = reply.id;
          history = isHeld ? [] : [...(shortens ? [asked] : history), ...said];
          if (calls.length === 0)
            return { text, shown, seen: JSON.stringify(seen), object: output && JSON.parse(text) };
          history.push(...wire.results(await Promise.all(calls.map(run))));
        }
        throw new Error("The run did not end.");
      };
    },
  };
}

export const fetchDrivers = [
  driver("guardFetch on Chat Completions", "chat"),
  driver("guardFetch on Responses", "responses"),
  driver("guardFetch on held history", "responses", true),
  driver("guardFetch on Anthropic", "anthropic"),
];
