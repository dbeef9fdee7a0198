import { type Agent, Handoff, type InputGuardrail, type OutputGuardrail } from "@openai/agents";
import { type AgentGuard, createAgentGuard, type Guard, type GuardOptions, TaffrailError } from "taffrail";
import { blockedOutput, blockedPrompt, tripwire } from "./guardrails.ts";
import { guardsByMark, installRunnerHooks } from "./runner.ts";
import { currentScope } from "./scope.ts";
import { missingMembers, requireKnownShape } from "./shape.ts";

// On import, because `runner.run(guardAgent(agent))` looks up `run` before it calls `guardAgent`.
if (missingMembers().length === 0) installRunnerHooks();

function markFor(guard: AgentGuard): InputGuardrail {
  const mark: InputGuardrail = {
    name: "Taffrail",
    runInParallel: false,
    async execute({ input }) {
      const scope = currentScope();
      if (!scope) {
        throw new TaffrailError(
          "This agent is run by another copy of @openai/agents than the one Taffrail loaded, so it would be unguarded. Install one copy, and load both with import or both with require.",
        );
      }
      // A delegate's input is judged with its first model call, as another agent's words.
      const verdict = scope.parent ? undefined : await blockedPrompt(guard, input, true);
      return tripwire(verdict);
    },
  };
  guardsByMark.set(mark, guard);
  return mark;
}

/** For an agent that can end on a tool's result, which no model call filters. */
const toolResultAsOutput: OutputGuardrail = {
  name: "Taffrail",
  async execute({ agentOutput }) {
    const scope = currentScope();
    const verdict = scope?.pending.size ? await blockedOutput(scope.guard, agentOutput, []) : undefined;
    return tripwire(verdict);
  },
};

/** Every agent that a handoff leads to is copied too, so that `result.lastAgent` starts the next turn guarded. */
function guardedCopy(agent: Agent, mark: InputGuardrail, copies: Map<Agent, Agent>): Agent {
  const known = copies.get(agent);
  if (known) return known;
  // `clone` would make a plain Agent of a subclass, and lose the listeners.
  const copy: Agent = Object.assign(Object.create(Object.getPrototypeOf(agent)), agent);
  copies.set(agent, copy);
  copy.inputGuardrails = [mark, ...agent.inputGuardrails.filter((own) => !guardsByMark.has(own))];
  if (agent.toolUseBehavior !== "run_llm_again")
    copy.outputGuardrails = [...agent.outputGuardrails, toolResultAsOutput];
  copy.handoffs = agent.handoffs.map((next) => {
    if (!(next instanceof Handoff)) return guardedCopy(next, mark, copies);
    const target = guardedCopy(next.agent, mark, copies);
    return next.clone({
      agent: target,
      agentName: next.agentName,
      onInvokeHandoff: async (context, args) => guardedCopy(await next.onInvokeHandoff(context, args), mark, copies),
    });
  });
  return copy;
}

/**
 * Returns a copy of the agent whose runs are guarded: its prompts, tools, MCP tools and output, and those of every
 * agent that it hands off to or uses as a tool.
 *
 * ```ts
 * const result = await run(guardAgent(agent), "Summarise this page.");
 * ```
 */
// biome-ignore lint/suspicious/noExplicitAny: the SDK's own bound for an agent of any context and output
export function guardAgent<Guarded extends Agent<any, any>>(agent: Guarded, source?: Guard | GuardOptions): Guarded {
  requireKnownShape();
  if (Object.hasOwn(agent, "voice"))
    throw new TaffrailError(
      "A realtime agent cannot be guarded: its session runs no model call that Taffrail can see. Give its tools toolInputGuardrail() and toolOutputGuardrail().",
    );
  const mark = markFor(createAgentGuard(source));
  return guardedCopy(agent, mark, new Map()) as Guarded;
}
