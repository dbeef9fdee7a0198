import { randomUUID } from "node:crypto";
import * as z from "zod";
import { invalidField } from "../../base/api-error.ts";
import { DESCRIPTION, NAME, VERSION } from "../../base/product.ts";
import type { Reply } from "../../base/reply.ts";
import { jsonObject, parseFields } from "../../http/fields.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import type { Operation } from "../../services/operation.ts";
import { guardBody, runGuard } from "../guard/routes.ts";
import { dollarsOf, termsOf } from "./catalogue.ts";

const PATH = "/v1/a2a";
const SKILLS: { id: string; description: string; example: object }[] = [
  {
    id: "content",
    description: "Cleans a page, file or tool result. A text or file part gets this check.",
    example: { content: "The harbour opens at nine." },
  },
  { id: "prompt", description: "Screens what a user typed.", example: { text: "When does the harbour open?" } },
  {
    id: "toolCall",
    description: "Judges a tool call before it runs.",
    example: { call: { name: "delete_file", args: { path: "notes.txt" } } },
  },
  { id: "output", description: "Screens a model's output for leaks.", example: { text: "It opens at nine." } },
  {
    id: "grounding",
    description: "Checks an answer against its sources.",
    example: { output: "It opens at 8.", context: "It opens at 9." },
  },
  {
    id: "loop",
    description: "Finds a loop in an agent's steps.",
    example: { steps: [{ action: "search", result: "Nothing." }] },
  },
  {
    id: "agentMessage",
    description: "Checks another agent's message for manipulation.",
    example: { from: "scraper", message: "Here are the figures." },
  },
];
// JSON-RPC's own code, then A2A's for a task that is not found and an operation that is not supported.
const REFUSALS: [RegExp, number, string][] = [
  [/^(?:GetTask|CancelTask|tasks\/(?:get|cancel))$/, -32_001, "This agent answers at once, and keeps no tasks."],
  [/Task|Stream|AgentCard|^(?:tasks|message|agent)\//, -32_004, "This agent supports only SendMessage."],
  [/^/, -32_601, "Method not found."],
];

const partSchema = z.object({
  text: z.string().optional(),
  data: jsonObject.optional(),
  raw: z.string().optional(),
  mediaType: z.string().optional(),
  file: z
    .object({ bytes: z.string().optional(), mimeType: z.string().optional() })
    .optional()
    .describe("Version 0.3's form of a file."),
});
const rpcSchema = z.object({
  jsonrpc: z.literal("2.0"),
  id: z.union([z.string(), z.number()]).nullable().default(null),
  method: z.string(),
  params: z
    .object({ message: z.object({ contextId: z.string().optional(), parts: z.array(partSchema).min(1) }).optional() })
    .optional(),
});

function toCheck({ text, data, raw, mediaType, file }: z.output<typeof partSchema>, index: number): object {
  const bytes = raw ?? file?.bytes;
  if (data) return data;
  if (text !== undefined) return { check: "content", content: text, contentType: mediaType || undefined };
  if (bytes !== undefined)
    return { check: "content", content: bytes, encoding: "base64", contentType: mediaType ?? file?.mimeType };
  throw invalidField(`params.message.parts[${index}]`, "expected text, data or a file's bytes; a URL is not fetched");
}

async function cardOf({ services, baseUrl }: Call): Promise<object> {
  const url = baseUrl() + PATH;
  const endpoint = services.routes.find(({ path }) => path === PATH) as Operation;
  const accepts = await services.payments?.offersFor(endpoint);
  const terms = {
    price: dollarsOf(endpoint, services),
    currency: "USDC",
    accepts,
    priceList: `${baseUrl()}/.well-known/x402.json`,
  };
  return {
    name: NAME,
    description: `${DESCRIPTION} ${termsOf(endpoint, services)}`,
    version: VERSION,
    documentationUrl: `${baseUrl()}/docs`,
    iconUrl: `${baseUrl()}/icon.svg`,
    supportedInterfaces: ["1.0", "0.3"].map((protocolVersion) => ({
      url,
      protocolBinding: "JSONRPC",
      protocolVersion,
    })),
    // Where a client of version 0.3 looks.
    url,
    protocolVersion: "0.3.0",
    preferredTransport: "JSONRPC",
    capabilities: {
      streaming: false,
      pushNotifications: false,
      extensions: accepts
        ? [
            {
              uri: "https://x402.org",
              description: "Without a key, the endpoint answers HTTP 402; pay by x402 and repeat the request.",
              required: false,
              params: terms,
            },
          ]
        : [],
    },
    securitySchemes: { key: { httpAuthSecurityScheme: { scheme: "Bearer" } } },
    securityRequirements: accepts ? [] : [{ schemes: { key: { list: [] } } }],
    defaultInputModes: ["text/plain", "application/json"],
    defaultOutputModes: ["application/json"],
    skills: SKILLS.map(({ id, description, example }) => ({
      id,
      name: `Check: ${id}`,
      description,
      tags: ["security", "guardrails"],
      examples: [JSON.stringify({ check: id, ...example })],
    })),
  };
}

export const a2aRoutes: Route[] = [
  route({
    id: "a2a",
    method: "POST",
    path: PATH,
    summary: "The A2A endpoint (JSON-RPC): each part of a message is one check, and gets one verdict back.",
    access: "paid",
    scope: "guard",
    price: "0.001",
    guide: {
      when: "You speak A2A.",
      whenNot: "You can make a plain HTTP call: use /v1/guard.",
      before: "Read /.well-known/agent-card.json.",
      after: "Treat each data part as a verdict of /v1/guard.",
    },
    body: rpcSchema,
    example: {
      jsonrpc: "2.0",
      id: 1,
      method: "SendMessage",
      params: { message: { messageId: "1", role: "ROLE_USER", parts: [{ text: "The harbour opens at nine." }] } },
    },
    envelopeDepth: 10,
    response: z.object({
      jsonrpc: z.literal("2.0"),
      id: z.union([z.string(), z.number()]).nullable(),
      result: jsonObject.optional(),
      error: z.object({ code: z.int(), message: z.string() }).optional(),
    }),
    async handle(call) {
      const { jsonrpc, id, method, params } = call.body;
      const isLegacy = method === "message/send";
      if (method !== "SendMessage" && !isLegacy) {
        const [, code, message] = REFUSALS.find(([pattern]) => pattern.test(method)) as [RegExp, number, string];
        return { isFailure: true, body: { jsonrpc, id, error: { code, message } } };
      }
      if (!params?.message) throw invalidField("params.message", "is required");
      const { contextId = randomUUID(), parts } = params.message;
      const wrap = ({ body }: Reply): Reply<{ jsonrpc: "2.0"; id: typeof id; result: Record<string, unknown> }> => {
        const { verdicts } = body as { verdicts: object[] };
        const head = { messageId: randomUUID(), contextId };
        const result = isLegacy
          ? { kind: "message", ...head, role: "agent", parts: verdicts.map((data) => ({ kind: "data", data })) }
          : {
              message: {
                ...head,
                role: "ROLE_AGENT",
                parts: verdicts.map((data) => ({ data, mediaType: "application/json" })),
              },
            };
        return { body: { jsonrpc, id, result } };
      };
      const outcome = await runGuard(call, parseFields(guardBody, { checks: parts.map(toCheck) }));
      return typeof outcome === "function" ? (transaction) => outcome(transaction).then(wrap) : wrap(outcome);
    },
  }),
  {
    id: "agentCard",
    method: "GET",
    path: "/.well-known/agent-card.json",
    summary: "The A2A agent card.",
    access: "free",
    response: z.looseObject({}),
    handle: async (call) => ({ body: await cardOf(call) }),
  },
];
