import type { CheckRequest, Verdict } from "taffrail";
import * as z from "zod";
import { tooLarge } from "../../base/api-error.ts";
import { LARGEST_FILE } from "../../base/limits.ts";
import { identifier, jsonObject, label } from "../../http/fields.ts";

const toolCall = z.object({ id: z.string().optional(), name: z.string(), args: z.unknown().optional() });
const messages = z
  .array(
    z.discriminatedUnion("role", [
      z.object({ role: z.enum(["system", "user"]), content: z.string() }),
      z.object({
        role: z.literal("assistant"),
        content: z.string().optional(),
        toolCalls: z.array(toolCall).optional(),
      }),
      z.object({
        role: z.literal("tool"),
        name: z.string().optional(),
        toolCallId: z.string().optional(),
        content: z.unknown().optional(),
      }),
    ]),
  )
  .optional();
const tool = z.object({
  name: z.string().optional(),
  description: z.string().optional(),
  inputSchema: z.unknown().optional(),
  annotations: jsonObject.optional(),
});
const amount = z.number().min(0).optional();
const quotas = z.strictObject({ toolCalls: amount, llmCalls: amount, paymentAmount: amount, subagents: amount });
const optionalText = z.string().optional();

/** The core's `CheckRequest` as JSON. `shared` is added to each kind. */
export function checkSchemas<Shared extends z.ZodRawShape>(shared: Shared): [z.ZodObject, ...z.ZodObject[]] {
  const kind = (name: CheckRequest["check"], shape: z.ZodRawShape): z.ZodObject =>
    z.object({ check: z.literal(name), ...shape, ...shared });
  const content = z
    .unknown()
    .refine((given) => given !== undefined, "is required")
    .describe("A text, a JSON value, or a file in base64.");
  return [
    kind("prompt", { text: z.string() }),
    kind("content", {
      content,
      encoding: z.literal("base64").optional(),
      contentType: label(256).optional(),
      source: optionalText,
    }),
    kind("output", {
      text: z.string(),
      systemPrompt: optionalText,
      canaries: z.array(z.string()).optional(),
      messages,
    }),
    kind("grounding", { task: optionalText, output: z.string(), context: z.unknown().optional(), messages }),
    kind("toolCall", {
      call: toolCall,
      messages,
      tool: tool.optional(),
      agentId: identifier.optional(),
      profile: jsonObject.nullable().optional(),
    }),
    kind("loop", {
      steps: z.array(z.object({ action: z.string(), params: z.unknown().optional(), result: z.unknown().optional() })),
      goal: optionalText,
    }),
    kind("quota", { used: quotas, limits: quotas.optional() }),
    kind("scope", { action: z.string(), scopes: z.array(z.string()), role: optionalText, resource: optionalText }),
    kind("toolSchema", { name: optionalText, pinned: tool.optional(), current: tool }),
    kind("agentMessage", { message: z.string(), from: optionalText }),
  ];
}

export const verdictSchema = z.object({
  action: z.enum(["allow", "redact", "review", "block"]),
  score: z.number().min(0).max(1),
  findings: z.array(
    z.object({
      type: z.string(),
      rule: z.string(),
      severity: z.enum(["low", "medium", "high", "critical"]),
      score: z.number(),
      message: z.string(),
      span: z.object({ start: z.int(), end: z.int() }).optional(),
      location: optionalText,
      evidence: optionalText,
      suggestion: optionalText,
      allowWith: optionalText,
      details: jsonObject.optional(),
    }),
  ),
  sanitized: z.unknown().optional(),
  coverage: z.number().optional().describe("Of a grounding check: how much of the answer could be compared."),
  encoding: z.literal("base64").optional().describe("Set when `sanitized` is a file."),
  judge: z.enum(["answered", "failed"]).optional().describe("Set when the case was one for the LLM."),
});

export function isBase64(text: unknown): text is string {
  return typeof text === "string" && !/[^\w+/=\r\n-]/.test(text);
}

/** A validated check, with any file decoded. */
export function toRequest(fields: Record<string, unknown>): CheckRequest {
  const { encoding, policy: _policy, agent: _agent, run: _run, evidence: _evidence, ...request } = fields;
  if (encoding) {
    // A copy, since a small Buffer is a view of a pool that a worker would be sent whole.
    const file = new Uint8Array(Buffer.from(request.content as string, "base64"));
    if (file.length > LARGEST_FILE) throw tooLarge("content", LARGEST_FILE, "bytes");
    request.content = file;
  }
  return request as unknown as CheckRequest;
}

export function toWire(verdict: Verdict): z.output<typeof verdictSchema> {
  const { sanitized } = verdict;
  return sanitized instanceof Uint8Array
    ? { ...verdict, sanitized: Buffer.from(sanitized).toString("base64"), encoding: "base64" }
    : verdict;
}
