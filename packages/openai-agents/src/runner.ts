import { Agent, type Model, type ModelProvider, Runner, RunState } from "@openai/agents";
import type { AgentGuard } from "taffrail";
import { callOf, type Item, rewriterFor } from "./items.ts";
import { guardedModel } from "./model.ts";
import { type Scope, scopes, viewInScope } from "./scope.ts";
import { guardTool } from "./tools.ts";

// An agent holds neither a model that is named by a string nor the agents behind its tools: only the runner reaches
// them. So two of the SDK's methods are wrapped, once. Outside a guarded run both do just what they did.

/** The guard behind each input guardrail that marks an agent as guarded. The mark survives `agent.clone()`. */
export const guardsByMark = new WeakMap<object, AgentGuard>();

type AnyState = RunState<unknown, Agent>;

function viewOfModel(model: string | Model | undefined): string | Model | undefined {
  return typeof model === "object" ? guardedModel(model) : model;
}

function viewOfProvider(provider: ModelProvider): ModelProvider {
  return { getModel: async (name) => guardedModel(await provider.getModel(name)) };
}

/** A resumed run starts at its tools, with no model call to learn the transcript from. */
async function resume(scope: Scope, state: AnyState): Promise<void> {
  const agent = state.currentAgent;
  const instructions = { role: "system", content: typeof agent.instructions === "string" ? agent.instructions : "" };
  const own = scope.guard.transcriptOf([instructions, ...(state.history as Item[])], rewriterFor(scope.parent?.name));
  scope.transcript = [...(scope.parent?.transcript ?? []), ...own];
  for (const { rawItem } of state.getInterruptions()) {
    const call = callOf(rawItem);
    const ruling = call && (await scope.guard.rule(call, { messages: scope.transcript, isTrial: true }));
    if (call && ruling?.outcome === "ask") scope.pending.set(call.id, { call, ruling });
  }
  for (const tool of agent.tools) guardTool(tool);
}

function scopeFor(agent: Agent): Scope | undefined {
  const outer = scopes.getStore();
  const guard = agent.inputGuardrails.map((mark) => guardsByMark.get(mark)).findLast(Boolean) ?? outer?.guard;
  // Only a run that a tool starts is that agent's delegate.
  const parent = outer?.pending.size ? { name: outer.agentName ?? "", transcript: outer.transcript } : undefined;
  return guard && { guard, parent, transcript: [], tools: new Map(), pending: new Map() };
}

export function installRunnerHooks(): void {
  const run = Runner.prototype.run as (this: Runner, agent: Agent, ...rest: unknown[]) => Promise<unknown>;
  Runner.prototype.run = async function (
    this: Runner,
    agent: Agent,
    input: unknown,
    ...rest: unknown[]
  ): Promise<unknown> {
    const scope = scopeFor(agent);
    if (!scope) return run.call(this, agent, input, ...rest);
    viewInScope(this.config, "model", viewOfModel);
    viewInScope(this.config, "modelProvider", viewOfProvider);
    if (input instanceof RunState) await resume(scope, input);
    return scopes.run(scope, () => run.call(this, agent, input, ...rest));
  } as Runner["run"];

  const { getAllTools } = Agent.prototype;
  // The runner asks this of every agent before that agent's turn.
  Agent.prototype.getAllTools = async function (this: Agent, ...args: Parameters<Agent["getAllTools"]>) {
    const tools = await getAllTools.apply(this, args);
    const scope = scopes.getStore();
    if (!scope) return tools;
    scope.agentName = this.name;
    viewInScope(this, "model", viewOfModel);
    for (const tool of tools) guardTool(tool);
    return tools;
  };
}
