import type { Check, CheckContext } from "../base/check.ts";
import { InvalidInputError } from "../base/errors/invalid-input-error.ts";
import { lazy } from "../base/lazy.ts";
import type { Situation } from "../base/policy/action.ts";
import { resolvePolicy } from "../base/policy/resolve.ts";
import type { Verdict } from "../base/verdict.ts";
import { CHECKS, type CheckRequest } from "../checks/index.ts";
import { createCache } from "./cache.ts";
import { decide } from "./decide.ts";
import type { AskServer, Listener, Outcome } from "./links.ts";
import type { DecisionEvent, EngineOptions, Mode, RunOptions } from "./options.ts";
import { memoryFor } from "./recall.ts";

// About 32 MB at worst: room for the histories of a few hundred long runs.
const DEFAULT_CACHE_CHARACTERS = 16_000_000;

/** The inside of a guard, which the core's agent support shares. */
export interface Engine {
  mode: Mode;
  options: EngineOptions;
  context: CheckContext;
  run(request: CheckRequest, options?: RunOptions): Promise<Verdict>;
  report(event: Omit<DecisionEvent, "mode">, request?: CheckRequest): void;
  flush(): Promise<boolean>;
}

/** What connects an engine to the outside. */
export interface Links {
  /** Given the engine, since a server's verdict is compared with what is known here. */
  remote?(engine: Engine): AskServer;
  listeners?: Listener[];
}

const loadConsult = lazy(() => import("./consult.ts"));

function validated(request: CheckRequest): Check<CheckRequest> {
  if (!Object.hasOwn(CHECKS, request?.check)) {
    throw new InvalidInputError("check", `expected one of ${Object.keys(CHECKS).join(", ")}`);
  }
  const check = CHECKS[request.check] as Check<CheckRequest>;
  check.validate(request);
  return check;
}

function toolOf(request: object): string | undefined {
  const { call, source } = request as { call?: { name: string }; source?: string };
  return call?.name ?? source;
}

function warnOfHandler(error: unknown): void {
  console.warn("Taffrail: onDecision threw, and the check went on.", error);
}

export function createEngine(options: EngineOptions, { remote, listeners = [] }: Links = {}): Engine {
  const mode = options.mode ?? "enforce";
  const capacity = options.cache === false ? 0 : (options.cache ?? DEFAULT_CACHE_CHARACTERS);
  const cache = createCache(capacity);
  const policy = resolvePolicy(options.policy);
  const people = policy.pii === "redact" ? options.judge?.people : undefined;
  const lowestShown = options.judge ? 0 : policy.threshold;
  const context: CheckContext = { policy, detectors: options.detectors ?? [], people, lowestShown, cache };

  /** Validate, recall, inspect, consult, decide, report. */
  async function run(request: CheckRequest, runOptions: RunOptions = {}): Promise<Verdict> {
    const { quiet, keepPersonalData, local } = runOptions;
    const check = validated(request);
    const isHeard = !quiet && (options.onDecision !== undefined || listeners.some((one) => one.isListening()));
    const started = isHeard ? performance.now() : 0;
    const situation: Situation = { onThreat: check.onThreat, tool: toolOf(request), keepPersonalData };

    const id = capacity > 0 ? check.cacheKey?.(request) : undefined;
    const memory = id && memoryFor(cache, id, runOptions, askServer !== undefined);
    const known = memory?.recall();

    let outcome: Partial<Outcome> = { verdict: known };
    if (askServer && !known && !quiet && !local) outcome = await askServer(request, runOptions);
    let { verdict, judge } = outcome;
    let isFinal = !known;
    if (!verdict) {
      const pending = check.inspect(request, context);
      const inspection = pending instanceof Promise ? await pending : pending;
      if (options.judge && !local) {
        const { consult } = await loadConsult();
        judge = await consult(options.judge, request, inspection.detections, context.policy, situation);
      }
      verdict = decide(inspection, context.policy, situation);
      isFinal = !inspection.dependsOnRun;
    }
    // After a failure the judge or the server gets another chance.
    if (isFinal && judge?.status !== "failed" && outcome.remote?.status !== "failed") memory?.remember(verdict);

    if (isHeard) {
      report(
        {
          check: request.check,
          verdict,
          tool: request.check === "toolSchema" ? (request.name ?? request.current.name) : situation.tool,
          agent: request.check === "toolCall" ? request.agentId : undefined,
          durationMs: performance.now() - started,
          cached: known !== undefined,
          judge,
          remote: outcome.remote,
        },
        request,
      );
    }
    return verdict;
  }

  function report(
    { verdict: { action, score, findings }, ...event }: Omit<DecisionEvent, "mode">,
    request?: CheckRequest,
  ): void {
    const decision: DecisionEvent = { ...event, verdict: { action, score, findings }, mode };
    for (const listener of listeners) if (listener.isListening()) listener.hear(decision, request);
    try {
      const result = options.onDecision?.(decision);
      if (result instanceof Promise) result.catch(warnOfHandler);
    } catch (error) {
      warnOfHandler(error);
    }
  }

  async function flush(): Promise<boolean> {
    return (await Promise.all(listeners.map((listener) => listener.flush?.() ?? true))).every(Boolean);
  }

  const engine: Engine = { mode, options, context, run, report, flush };
  const askServer = remote?.(engine);
  return engine;
}
