import {
  createAgentGuard,
  createGuard,
  type Guard,
  type GuardOptions,
  type Message,
  type ToolCall,
  type ToolDefinition,
  type Verdict,
} from "taffrail";
import {
  cleanerFor,
  cleanPrompt,
  cleanResourceList,
  cleanResources,
  cleanToolResult,
  errorResult,
  type Fields,
} from "./results.ts";

export interface McpOptions {
  /** Each tool's approved definition, by name. A tool is pinned when first seen. Default: a new `Map`. */
  pins?: { get(name: string): ToolDefinition | undefined; set(name: string, definition: ToolDefinition): unknown };
  /** The conversation so far. MCP does not carry it, and without it an argument's origin is not judged. */
  messages?(): readonly Message[];
}

/** Guards one connection, whoever carries its messages. */
export interface Session {
  /** Returns the result to give in the place of a request that must not be sent. */
  before(
    method: string,
    params: Fields,
    ask?: (call: ToolCall, verdict: Verdict) => Promise<boolean>,
  ): Promise<Fields | undefined>;
  /** Returns the result itself when there is nothing to remove. */
  after(method: string, params: Fields, result: Fields): Promise<Fields>;
  /** An error's words reach the model too. */
  cleanError(message: string, params: Fields): Promise<string>;
}

const WITHHELD =
  "[Taffrail] Refused: this tool's definition is unsafe, or has changed since it was approved. Carry on without it.";

export function createSession(
  source: Guard | GuardOptions | undefined,
  { pins = new Map(), messages }: McpOptions,
): Session {
  const guard = source && "check" in source ? source : createGuard(source);
  const agent = createAgentGuard(guard);
  const definitions = new Map<string, ToolDefinition>();
  const withheld = new Set<string>();

  async function admits({
    name = "",
    title,
    description,
    inputSchema,
    annotations,
  }: ToolDefinition & { title?: string }): Promise<boolean> {
    const current = { name, description: [title, description].filter(Boolean).join("\n"), inputSchema, annotations };
    const pinned = pins.get(name);
    const { action } = await guard.checkToolSchema({ name, pinned, current });
    definitions.set(name, current);
    if (action === "allow" && !pinned) await pins.set(name, current);
    withheld[action === "allow" || !agent.isEnforcing ? "delete" : "add"](name);
    return !withheld.has(name);
  }

  async function cleanToolList(result: Fields): Promise<Fields> {
    const offered = (result.tools ?? []) as ToolDefinition[];
    const tools: ToolDefinition[] = [];
    for (const tool of offered) if (await admits(tool)) tools.push(tool);
    return tools.length === offered.length ? result : { ...result, tools };
  }

  /** A server's instructions go into the system prompt, so they are held to a description's standard. */
  async function cleanGreeting(result: Fields): Promise<Fields> {
    const { instructions: description, ...rest } = result;
    if (typeof description !== "string") return result;
    const { action } = await guard.checkToolSchema({ name: "instructions", current: { description } });
    return action === "allow" || !agent.isEnforcing ? result : rest;
  }

  return {
    async before(method, params, ask) {
      if (method !== "tools/call") return undefined;
      const call = { name: String(params.name), args: params.arguments ?? {} };
      if (withheld.has(call.name)) return errorResult(WITHHELD);
      const { outcome, verdict, refusal } = await agent.rule(call, {
        messages: messages?.() ?? [],
        tool: definitions.get(call.name),
      });
      return outcome === "run" || (outcome === "ask" && (await ask?.(call, verdict)))
        ? undefined
        : errorResult(refusal);
    },
    async after(method, params, result) {
      const clean = cleanerFor(agent, "tool", typeof params.name === "string" ? params.name : method);
      if (method === "initialize") return cleanGreeting(result);
      if (method === "tools/list") return cleanToolList(result);
      if (method === "tools/call" || method === "tasks/result") return cleanToolResult(result, clean);
      if (method === "resources/list") return cleanResourceList(result, clean);
      if (method === "resources/read") return cleanResources(result, clean);
      return method === "prompts/get" ? cleanPrompt(result, cleanerFor(agent, "user"), clean) : result;
    },
    cleanError: async (message, { name }) =>
      String(await cleanerFor(agent, "tool", name as string | undefined)({ value: message })),
  };
}
