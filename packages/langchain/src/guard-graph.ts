import { Runnable, type RunnableConfig } from "@langchain/core/runnables";
import { StructuredTool } from "@langchain/core/tools";
import { createAgentGuard, type Guard, type GuardOptions, TaffrailError } from "taffrail";
import { GRAPH_GUARD, installHooks } from "./hooks.ts";

interface Graph {
  withConfig(config: RunnableConfig): unknown;
}

function toolsIn(graph: object): { name: string }[] {
  const { nodes = {} } =
    (graph as { builder?: { nodes?: Record<string, { runnable?: { tools?: { name: string }[] } }> } }).builder ?? {};
  return Object.values(nodes).flatMap(({ runnable }) => runnable?.tools ?? []);
}

/**
 * Returns a copy of a compiled LangGraph graph in which every chat model and tool is guarded, in any node or subgraph.
 *
 * ```ts
 * const graph = guardGraph(builder.compile({ checkpointer }));
 * ```
 */
export function guardGraph<Guarded extends Graph>(graph: Guarded, source?: Guard | GuardOptions): Guarded {
  if (!(graph instanceof Runnable) || !("lg_is_pregel" in graph))
    throw new TaffrailError(
      "guardGraph takes a compiled LangGraph graph, loaded as Taffrail was: both with import, or both with require. For createAgent, use guardMiddleware.",
    );
  const unreachable = toolsIn(graph).find((tool) => !(tool instanceof StructuredTool));
  if (unreachable)
    throw new TaffrailError(
      `The tool ${(unreachable as { name: string }).name} would run unguarded. Make it with LangChain's tool().`,
    );
  installHooks();
  return graph.withConfig({ configurable: { [GRAPH_GUARD]: createAgentGuard(source) } }) as Guarded;
}
