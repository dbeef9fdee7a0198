import type { Check, CheckContext } from "../checks/check.ts";
import { CHECKS, type CheckRequest } from "../checks/index.ts";
import { decide } from "../decide/decide.ts";
import { InvalidInputError } from "../errors/invalid-input-error.ts";
import type { DecisionEvent, GuardOptions, Mode } from "../options.ts";
import { resolvePolicy } from "../policy/resolve.ts";
import type { Verdict } from "../verdict.ts";
import { createCache } from "./cache.ts";

// About 32 MB at worst: room for the histories of a few hundred long runs.
const DEFAULT_CACHE_CHARACTERS = 16_000_000;

/** The inside of a guard, which the core's agent support shares. */
export interface Engine {
  mode: Mode;
  options: GuardOptions;
  context: CheckContext;
  /** `quiet` is for history that was reported when it was new. */
  run(request: CheckRequest, quiet?: boolean): Promise<Verdict>;
  report(event: Omit<DecisionEvent, "mode">): void;
}

function toolOf(request: object): string | undefined {
  const { call, source } = request as { call?: { name: string }; source?: string };
  return call?.name ?? source;
}

/** Callers may change what they get, so the cache never shares a verdict. */
function copyOf(verdict: Verdict): Verdict {
  return verdict.findings.length === 0 ? { ...verdict, findings: [] } : structuredClone(verdict);
}

function warnOfHandler(error: unknown): void {
  console.warn("Taffrail: onDecision threw, and the check went on.", error);
}

export function createEngine(options: GuardOptions): Engine {
  const mode = options.mode ?? "enforce";
  const capacity = options.cache === false ? 0 : (options.cache ?? DEFAULT_CACHE_CHARACTERS);
  const cache = createCache(capacity);
  const context: CheckContext = { policy: resolvePolicy(options.policy), detectors: options.detectors ?? [], cache };

  function report({ verdict: { action, score, findings }, ...event }: Omit<DecisionEvent, "mode">): void {
    try {
      const result = options.onDecision?.({ ...event, verdict: { action, score, findings }, mode });
      if (result instanceof Promise) result.catch(warnOfHandler);
    } catch (error) {
      warnOfHandler(error);
    }
  }

  async function run(request: CheckRequest, quiet = false): Promise<Verdict> {
    if (!Object.hasOwn(CHECKS, request?.check)) {
      throw new InvalidInputError("check", `expected one of ${Object.keys(CHECKS).join(", ")}`);
    }
    const check = CHECKS[request.check] as Check<CheckRequest>;
    check.validate(request);
    const isHeard = !quiet && options.onDecision !== undefined;
    const started = isHeard ? performance.now() : 0;
    const tool = toolOf(request);
    const id = capacity > 0 ? check.cacheKey?.(request) : undefined;
    const known = id && cache.get<Verdict>(id.namespace, id.key);
    let verdict: Verdict;
    if (known) {
      verdict = copyOf(known);
    } else {
      const pending = check.inspect(request, context);
      const inspection = pending instanceof Promise ? await pending : pending;
      verdict = decide(inspection, context.policy, { onThreat: check.onThreat, tool });
      if (id) cache.set(id.namespace, id.key, copyOf(verdict));
    }
    if (isHeard) {
      report({ check: request.check, verdict, tool, durationMs: performance.now() - started, cached: Boolean(known) });
    }
    return verdict;
  }

  return { mode, options, context, run, report };
}
