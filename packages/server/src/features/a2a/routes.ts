import { randomUUID } from "node:crypto";
import * as z from "zod";
import { invalidField } from "../../base/api-error.ts";
import type { Reply } from "../../base/reply.ts";
import { jsonObject, parseFields } from "../../http/fields.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import { guardBody, runGuard } from "../guard/routes.ts";
import { cardOf, PATH, VERSIONS } from "./card.ts";
import { a2aError, rpcErrorSchema, rpcId, toRpcError } from "./errors.ts";

const NO_TASKS = "This agent answers at once, and keeps no tasks.";
const NO_PUSH = "This agent sends no push notifications.";
const REFUSALS: [RegExp, ...Parameters<typeof a2aError>][] = [
  [/^(?:GetTask|CancelTask|tasks\/(?:get|cancel))$/, "TASK_NOT_FOUND", NO_TASKS],
  [/^\w+TaskPushNotificationConfigs?$|^tasks\/pushNotificationConfig\//, "PUSH_NOTIFICATION_NOT_SUPPORTED", NO_PUSH],
  [
    /^(?:SendStreamingMessage|SubscribeToTask|GetExtendedAgentCard|message\/stream|tasks\/resubscribe|agent\/getAuthenticatedExtendedCard)$/,
    "UNSUPPORTED_OPERATION",
    "This agent has no streaming and no extended card.",
  ],
];

const partSchema = z.object({
  text: z.string().optional(),
  data: jsonObject.optional(),
  raw: z.string().optional(),
  url: z.string().optional().describe("Refused: nothing is fetched."),
  mediaType: z.string().optional(),
  file: z
    .object({ bytes: z.string().optional(), uri: z.string().optional(), mimeType: z.string().optional() })
    .optional()
    .describe("Version 0.3's form of a file."),
});
const paramsSchema = z.object({
  message: z
    .object({ contextId: z.string().optional(), taskId: z.string().optional(), parts: z.array(partSchema).min(1) })
    .optional(),
  configuration: jsonObject.optional(),
});
const rpcSchema = z.object({
  jsonrpc: z.literal("2.0"),
  id: rpcId.default(null),
  method: z.string(),
  params: paramsSchema.optional(),
});

/** A request that names no version is taken in the one that its method belongs to. A patch number does not count. */
function checkVersion({ header, query }: Call<unknown, { "A2A-Version"?: string }>, method: string): void {
  const asked = (header("a2a-version") ?? query["A2A-Version"])?.trim().replace(/^(\d+\.\d+)\.\d+$/, "$1");
  if (!asked) return;
  if (!VERSIONS.includes(asked))
    throw a2aError("VERSION_NOT_SUPPORTED", `This agent speaks A2A ${VERSIONS.join(" and ")}.`);
  if (method.includes("/") !== (asked === "0.3"))
    throw a2aError("METHOD_NOT_FOUND", `A2A ${asked} has no such method.`);
}

function toCheck({ text, data, raw, url, mediaType, file }: z.output<typeof partSchema>, index: number): object {
  const bytes = raw ?? file?.bytes;
  if (data) return data;
  if (text !== undefined) return { check: "content", content: text, contentType: mediaType || undefined };
  if (bytes !== undefined)
    return { check: "content", content: bytes, encoding: "base64", contentType: mediaType ?? file?.mimeType };
  if (url ?? file?.uri) throw a2aError("CONTENT_TYPE_NOT_SUPPORTED", "A URL is not fetched. Send the file's bytes.");
  throw invalidField(`params.message.parts[${index}]`, "expected text, data or a file's bytes");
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
    query: z.object({ "A2A-Version": z.string().optional().describe("In the place of the header.") }),
    refuse: toRpcError,
    response: z.object({
      jsonrpc: z.literal("2.0"),
      id: rpcId,
      result: jsonObject.optional(),
      error: rpcErrorSchema.optional(),
    }),
    async handle(call) {
      const { jsonrpc, id, method, params } = call.body;
      const isLegacy = method === "message/send";
      checkVersion(call, method);
      // Nothing is checked, so nothing is charged.
      if (method === "ListTasks")
        return {
          isFailure: true,
          body: { jsonrpc, id, result: { tasks: [], nextPageToken: "", pageSize: 0, totalSize: 0 } },
        };
      if (method !== "SendMessage" && !isLegacy) {
        const [, reason = "METHOD_NOT_FOUND", message = "Method not found."] =
          REFUSALS.find(([name]) => name.test(method)) ?? [];
        throw a2aError(reason, message);
      }
      if (!params?.message) throw invalidField("params.message", "is required");
      const { parts, taskId } = params.message;
      if (taskId) throw a2aError("TASK_NOT_FOUND", NO_TASKS);
      if (params.configuration?.taskPushNotificationConfig ?? params.configuration?.pushNotificationConfig)
        throw a2aError("PUSH_NOTIFICATION_NOT_SUPPORTED", NO_PUSH);
      const contextId = params.message.contextId || randomUUID();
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
      const outcome = await runGuard(
        { ...call, run: call.run ?? contextId },
        parseFields(guardBody, { checks: parts.map(toCheck) }),
      );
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
