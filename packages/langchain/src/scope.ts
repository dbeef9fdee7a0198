import type { RunnableConfig } from "@langchain/core/runnables";
import { AsyncLocalStorageProviderSingleton } from "@langchain/core/singletons";
import type { AgentGuard, Message } from "taffrail";

export type Configurable = Record<string, unknown>;

/** The agent whose tool is running. An agent that the tool starts is its delegate, and is guarded like it. */
export interface Parent {
  guard: AgentGuard;
  name: string;
  transcript: Message[];
  /** The graph's task that runs the tool. What runs in a task of its own is another graph. */
  task: unknown;
}

/** What the code under way is part of. */
export interface Scope {
  parent?: Parent;
  /** Set while a model call is under guard: gives a model with its reply filtered. */
  filtered?(model: object): object;
}

// LangChain hands what is under this key on from one runnable to the next.
const CONTEXT_VARIABLES = Symbol.for("lc:context_variables");
const SCOPE = Symbol.for("taffrail.langchain.scope");

export function currentScope(): Scope {
  return AsyncLocalStorageProviderSingleton.getInstance().getStore()?.[CONTEXT_VARIABLES]?.[SCOPE] ?? {};
}

export function inScope<Result>(scope: Scope, run: () => Result): Result {
  const storage = AsyncLocalStorageProviderSingleton.getInstance();
  const store = storage.getStore() ?? {};
  const variables = { [CONTEXT_VARIABLES]: { ...store[CONTEXT_VARIABLES], [SCOPE]: scope } };
  return storage.run(Object.assign(Object.create(Object.getPrototypeOf(store)), store, variables), run);
}

/** A call's configuration, with what it inherits from the runnable around it. */
export function inherited(config: RunnableConfig | undefined): { configurable: Configurable; metadata: Configurable } {
  const around: RunnableConfig | undefined = AsyncLocalStorageProviderSingleton.getRunnableConfig();
  return {
    configurable: { ...around?.configurable, ...config?.configurable },
    metadata: { ...around?.metadata, ...config?.metadata },
  };
}
