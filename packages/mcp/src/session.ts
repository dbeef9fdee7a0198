import { createAgentGuard, createGuard, type Guard, type GuardOptions, type Message, type ToolCall } from "taffrail";
import { createRecord } from "./record.ts";
import { errorResult, type Fields } from "./texts.ts";
import { createToolList, type Pins } from "./tool-list.ts";

export interface McpOptions {
  /** Each tool's approved definition, by name. A tool is pinned when first seen. Default: a new `Map`. */
  pins?: Pins;
  /** The conversation so far. MCP does not carry it; without it a call is judged by this connection's calls and results. */
  messages?(): readonly Message[];
}

/** Guards one connection, whoever carries its messages. Each method returns its input itself when nothing changes. */
export interface Session {
  /** The `params` to send, with hidden values back in place; or the `result` to give instead of sending anything. */
  before(
    method: string,
    params: Fields,
    ask?: (shown: ToolCall, reason: string) => Promise<boolean>,
  ): Promise<{ params: Fields; result?: Fields }>;
  after(method: string, params: Fields, result: Fields): Promise<Fields>;
  /** An error's words reach the model too. */
  cleanError(method: string, params: Fields, error: Fields): Promise<Fields>;
  /** For a request or a notification of the server's own. */
  cleanParams(method: string, params: Fields): Promise<Fields>;
}

const WITHHELD =
  "[Taffrail] Refused: this tool's definition is unsafe, or has changed since it was approved. Carry on without it.";
/** What a model can act on. Lists and greetings are cleaned, but need not be remembered. */
const RECORDED = new Set(["tools/call", "tasks/result", "resources/read"]);
// A loop of more calls than this is not looked for.
const RECENT_MESSAGES = 12;

function callOf(method: string, { name, arguments: args, uri }: Fields): ToolCall {
  const id = crypto.randomUUID();
  return method === "tools/call"
    ? { id, name: String(name), args: args ?? {} }
    : { id, name: typeof name === "string" ? name : method, args: { uri } };
}

export function createSession(
  source: Guard | GuardOptions | undefined,
  { pins = new Map(), messages }: McpOptions,
): Session {
  const guard = source && "check" in source ? source : createGuard(source);
  const agent = createAgentGuard(guard);
  const tools = createToolList(guard, pins);
  const record = createRecord(agent, () => messages?.() ?? []);
  let loopRefusal: string | undefined;

  /** A server's instructions go into the system prompt, so they are held to a description's standard. */
  async function withoutPoisonedInstructions(result: Fields): Promise<Fields> {
    const { instructions: description, ...rest } = result;
    if (typeof description !== "string") return result;
    const { action } = await guard.checkToolSchema({ name: "instructions", current: { description } });
    return action === "allow" || !agent.isEnforcing ? result : rest;
  }

  /** MCP cannot end a run, so a loop that ignores its warning has its calls refused. */
  function repeatsLoop({ name, args }: ToolCall): boolean {
    const recent = record.messages().slice(-RECENT_MESSAGES);
    return recent
      .slice(recent.findLastIndex(({ role }) => role === "user") + 1)
      .flatMap((message) => (message.role === "assistant" && message.toolCalls) || [])
      .some((made) => made.name === name && JSON.stringify(made.args) === JSON.stringify(args));
  }

  async function finishToolResult(result: Fields, cleaned: Fields): Promise<Fields> {
    const { structuredContent: notice } = cleaned;
    // A notice in the place of the whole object would fail the tool's output schema.
    if (typeof notice === "string" && notice !== result.structuredContent) return errorResult(notice);
    const { warning, refusal } = await agent.findLoop(record.messages());
    loopRefusal = refusal;
    return warning
      ? { ...cleaned, content: [...((cleaned.content ?? []) as Fields[]), { type: "text", text: warning }] }
      : cleaned;
  }

  return {
    async before(method, params, ask) {
      if (method !== "tools/call") return { params };
      const shown = callOf(method, params);
      if (tools.withheld.has(shown.name)) return { params, result: errorResult(WITHHELD) };
      record.noteActivity();
      const call = { ...shown, args: await agent.reveal(shown.args, record.messages()) };
      if (loopRefusal && repeatsLoop(call)) return { params, result: errorResult(loopRefusal) };
      // An app's conversation holds placeholders, so a secret's flow is judged by the record.
      const isRevealed = call.args !== shown.args;
      const transcript = messages ? [...(isRevealed ? record.messages() : []), ...messages()] : record.messages();
      const { outcome, reason, refusal } = await agent.rule(call, {
        messages: transcript,
        tool: tools.definitions.get(call.name),
      });
      if (outcome === "run" || (outcome === "ask" && (await ask?.(shown, reason))))
        return { params: isRevealed ? { ...params, arguments: call.args } : params };
      record.noteRefusal(call, refusal);
      return { params, result: errorResult(refusal) };
    },
    async after(method, params, result) {
      if (method === "tools/list") return tools.clean(result);
      const isToolResult = method === "tools/call" || method === "tasks/result";
      if (isToolResult && !Array.isArray(result.content ?? []))
        throw new TypeError("The result's content is not a list.");
      const cleaned = await record.admit(
        await withoutPoisonedInstructions(result),
        callOf(method, params),
        RECORDED.has(method),
      );
      return isToolResult ? finishToolResult(result, cleaned) : cleaned;
    },
    cleanError: (method, params, error) => record.admit(error, callOf(method, params), RECORDED.has(method)),
    cleanParams: (method, params) => record.admit(params, { name: method, args: {} }, false),
  };
}
