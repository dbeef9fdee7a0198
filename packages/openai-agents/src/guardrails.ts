import type {
  InputGuardrail,
  InputGuardrailFunctionArgs,
  ToolInputGuardrailDefinition,
  ToolOutputGuardrailDefinition,
} from "@openai/agents";
import {
  type AgentGuard,
  createAgentGuard,
  type Entry,
  type Guard,
  type GuardOptions,
  type Message,
  type Verdict,
} from "taffrail";
import { callOf, type Item, itemsOf, rewriterFor } from "./items.ts";
import { ALLOW, behaviorFor } from "./tools.ts";

// Single guardrails, for an app that wants one check and no more. They see a run only through its context, so they
// share there what each has seen: used together, they know where a tool's arguments came from.

type Source = Guard | GuardOptions;

/** Unlike the SDK's own type it names no output type, so it takes nothing from the inference of an agent's. */
interface AnyOutputGuardrail {
  name: string;
  execute(args: {
    agentOutput: unknown;
    agent: { instructions: unknown };
    context: object;
  }): Promise<ReturnType<typeof tripwire>>;
}

const name = "Taffrail";
const transcripts = new WeakMap<object, Message[]>();

function transcriptIn(context: object): Message[] {
  const transcript = transcripts.get(context) ?? [];
  transcripts.set(context, transcript);
  return transcript;
}

export function tripwire(verdict: Verdict | undefined): { tripwireTriggered: boolean; outputInfo: Verdict | null } {
  // A stored run does not open again if this is undefined; and the error that carries it must not carry the text.
  return {
    tripwireTriggered: verdict !== undefined,
    outputInfo: verdict ? { ...verdict, sanitized: undefined } : null,
  };
}

/** The verdict on the newest prompt, if it must not reach the model. `isReportedLater` keeps a pass quiet. */
export async function blockedPrompt(
  guard: AgentGuard,
  input: InputGuardrailFunctionArgs["input"],
  isReportedLater: boolean,
): Promise<Verdict | undefined> {
  let prompt: Entry | undefined;
  rewriterFor()(itemsOf(input), (entry) => {
    prompt = entry.role === "system" ? prompt : entry;
    return entry;
  });
  if (prompt?.role !== "user") return undefined;
  const texts = { ...prompt, parts: prompt.parts.filter(({ mediaType }) => mediaType === undefined) };
  const verdict = (await guard.inspect(texts, isReportedLater)).verdicts.find(({ action }) => action === "block");
  if (!verdict || !guard.isEnforcing) return undefined;
  if (isReportedLater) await guard.inspect(texts);
  return verdict;
}

/** Trips on a blocked prompt, before the model or any tool starts. */
export function inputGuardrail(source?: Source): InputGuardrail {
  const guard = createAgentGuard(source);
  return {
    name,
    runInParallel: false,
    async execute({ input, context }) {
      transcripts.set(context, guard.transcriptOf(itemsOf(input), rewriterFor()));
      const verdict = await blockedPrompt(guard, input, false);
      return tripwire(verdict);
    },
  };
}

export async function blockedOutput(
  guard: AgentGuard,
  output: unknown,
  transcript: Message[],
): Promise<Verdict | undefined> {
  const text = typeof output === "string" ? output : JSON.stringify(output);
  const reply = guard.replyTo(transcript);
  return (await reply.check(text)) ?? reply.verify(text);
}

/** Trips on a final output that would need redacting. A stream has shown its text by then: use `guardAgent` for one. */
export function outputGuardrail(source?: Source): AnyOutputGuardrail {
  const guard = createAgentGuard(source);
  return {
    name,
    async execute({ agentOutput, agent, context }) {
      const system: Message = {
        role: "system",
        content: typeof agent.instructions === "string" ? agent.instructions : "",
      };
      const verdict = await blockedOutput(guard, agentOutput, [system, ...transcriptIn(context)]);
      return tripwire(verdict);
    },
  };
}

/** Refuses a call and tells the model why. It cannot pause a run, so review needs `onReview` or the tool's own approval. */
export function toolInputGuardrail(source?: Source): ToolInputGuardrailDefinition {
  const guard = createAgentGuard(source);
  return {
    type: "tool_input",
    name,
    async run(data) {
      const call = callOf(data.toolCall);
      if (!call) return ALLOW;
      const transcript = transcriptIn(data.context);
      transcript.push({ role: "assistant", toolCalls: [call] });
      return behaviorFor(await guard.rule(call, { messages: [...transcript], agentId: data.agent.name }), data);
    },
  };
}

/** Hands the model a tool's result less its threats, as text. */
export function toolOutputGuardrail(source?: Source): ToolOutputGuardrailDefinition {
  const guard = createAgentGuard(source);
  return {
    type: "tool_output",
    name,
    async run({ context, toolCall, output }) {
      const { name: tool, callId } = toolCall as Item & { name: string; callId: string };
      transcriptIn(context).push({ role: "tool", name: tool, toolCallId: callId, content: output });
      const { entry, verdicts } = await guard.inspect({ role: "tool", name: tool, parts: [{ value: output }] });
      const safe = entry.parts[0]?.value;
      if (safe === output || !guard.isEnforcing) return { ...ALLOW, outputInfo: verdicts[0] };
      const message = typeof safe === "string" ? safe : JSON.stringify(safe);
      return { behavior: { type: "rejectContent", message }, outputInfo: verdicts[0] };
    },
  };
}
