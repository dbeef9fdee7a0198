import { Agent, type Model, type ModelProvider, Runner, RunState, type Session, type Tool } from "@openai/agents";
import type { AgentGuard } from "taffrail";
import { callOf, type Item, rewriterFor } from "./items.ts";
import { guardedModel } from "./model.ts";
import { currentScope, type Run, runs, type Scope, viewInScope } from "./scope.ts";
import { guardTool } from "./tools.ts";

// An agent holds neither a model that is named by a string, nor the agents behind its tools, nor the tools that a
// search loads: only the runner reaches them. So three of the SDK's methods are wrapped, once. Outside a guarded run
// they do just what they did.

/** The guard behind each input guardrail that marks an agent as guarded. The mark survives `agent.clone()`. */
export const guardsByMark = new WeakMap<object, AgentGuard>();

type AnyState = RunState<unknown, Agent>;

function viewOfModel(model: string | Model | undefined): string | Model | undefined {
  return typeof model === "object" ? guardedModel(model) : model;
}

function viewOfProvider(provider: ModelProvider): ModelProvider {
  return { getModel: async (name) => guardedModel(await provider.getModel(name)) };
}

function guardOf(agent: Agent | undefined): AgentGuard | undefined {
  return agent?.inputGuardrails.map((mark) => guardsByMark.get(mark)).findLast(Boolean);
}

/** A resumed run starts at its tools, with no model call to learn the transcript from. */
async function resume(scope: Scope, state: AnyState): Promise<void> {
  const { guard, parent } = scope;
  const agent = state.currentAgent;
  const instructions = { role: "system", content: typeof agent.instructions === "string" ? agent.instructions : "" };
  const messages = [instructions, ...(state.history as Item[])];
  const name = state._conversationId ?? state._modelResponses.at(-1)?.responseId;
  const kept = name === undefined ? undefined : guard.keptTranscript(name);
  const own = await guard.wholeTranscriptOf({ messages, rewrite: rewriterFor(parent?.name), remembered: kept });
  scope.transcript = [...(parent?.transcript ?? []), ...own];
  for (const { rawItem } of state.getInterruptions()) {
    const call = callOf(rawItem);
    const ruling = call && (await guard.rule(call, { messages: scope.transcript, isTrial: true }));
    if (call && ruling?.outcome === "ask") scope.pending.set(call.id, { call, ruling });
  }
  const waiting = state._lastProcessedResponse?.functions.map(({ tool }) => tool as Tool) ?? [];
  for (const tool of [...agent.tools, ...waiting]) guardTool(tool);
}

/** Guards the run from here on. */
function openScope(run: Run, guard: AgentGuard): Scope {
  const { runner, parent, session } = run;
  viewInScope(runner.config, "model", viewOfModel);
  viewInScope(runner.config, "modelProvider", viewOfProvider);
  if (session && "runCompaction" in session)
    guard.reportUnguarded("a session's compaction request", "Give the session's OpenAI client `fetch: guardFetch()`.");
  run.scope = { guard, parent, session, transcript: [], tools: new Map(), pending: new Map() };
  return run.scope;
}

export function installRunnerHooks(): void {
  const start = Runner.prototype.run as (this: Runner, agent: Agent, ...rest: unknown[]) => Promise<unknown>;
  Runner.prototype.run = async function (
    this: Runner,
    agent: Agent,
    input: unknown,
    ...rest: unknown[]
  ): Promise<unknown> {
    const outer = currentScope();
    // Only a run that a tool starts is that agent's delegate.
    const parent = outer?.pending.size ? { name: outer.agentName ?? "", transcript: outer.transcript } : undefined;
    const run: Run = { runner: this, parent, session: (rest[0] as { session?: Session } | undefined)?.session };
    const state = input instanceof RunState ? input : undefined;
    const guard = guardOf(state?.currentAgent) ?? guardOf(agent) ?? outer?.guard;
    const scope = guard && openScope(run, guard);
    if (scope && state) await resume(scope, state);
    return runs.run(run, () => start.call(this, agent, input, ...rest));
  } as Runner["run"];

  const { getAllTools } = Agent.prototype;
  // The runner asks this of every agent before that agent's turn, which is where a handoff first shows.
  Agent.prototype.getAllTools = async function (this: Agent, ...args: Parameters<Agent["getAllTools"]>) {
    const tools = await getAllTools.apply(this, args);
    const [run, guard] = [runs.getStore(), guardOf(this)];
    const scope = run?.scope ?? (run && guard && openScope(run, guard));
    if (!scope) return tools;
    scope.guard = guard ?? scope.guard;
    scope.agentName = this.name;
    viewInScope(this, "model", viewOfModel);
    for (const tool of tools) guardTool(tool);
    return tools;
  };

  const { getToolSearchRuntimeTools } = RunState.prototype;
  RunState.prototype.getToolSearchRuntimeTools = function (this: AnyState, agent: Agent) {
    const tools = getToolSearchRuntimeTools.call(this, agent);
    if (currentScope()) for (const tool of tools) guardTool(tool);
    return tools;
  };
}
