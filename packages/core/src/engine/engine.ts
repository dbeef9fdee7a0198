import type { Check, CheckContext } from "../checks/check.ts";
import { CHECKS, type CheckRequest } from "../checks/index.ts";
import { decide, type Situation } from "../decide/decide.ts";
import { InvalidInputError } from "../errors/invalid-input-error.ts";
import type { JudgeOutcome } from "../judge/judge.ts";
import type { DecisionEvent, GuardOptions, Mode } from "../options.ts";
import { resolvePolicy } from "../policy/resolve.ts";
import type { RemoteOutcome } from "../remote/options.ts";
import type { AskServer } from "../remote/remote.ts";
import { createReporter } from "../reporting/reporter.ts";
import { isTelemetryOn, recordDecision } from "../telemetry/telemetry.ts";
import type { Verdict } from "../verdict.ts";
import { createCache } from "./cache.ts";

// About 32 MB at worst: room for the histories of a few hundred long runs.
const DEFAULT_CACHE_CHARACTERS = 16_000_000;

export interface RunOptions {
  /** Tells no one, a server included: for history that was reported when it was new. */
  quiet?: boolean;
  /** Leaves personal data in `sanitized`, for a caller that puts placeholders in its place. */
  keepPersonalData?: boolean;
  /** Asks no judge and no server: for bookkeeping that only needs the local rules. */
  local?: boolean;
  /** The developer asked for this very check, so a server is sent it even if it holds only history. */
  direct?: boolean;
}

/** The inside of a guard, which the core's agent support shares. */
export interface Engine {
  mode: Mode;
  options: GuardOptions;
  context: CheckContext;
  run(request: CheckRequest, options?: RunOptions): Promise<Verdict>;
  report(event: Omit<DecisionEvent, "mode">): void;
  flush(): Promise<boolean>;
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
  const reporter = options.report && createReporter(options.report, options);

  function report({ verdict: { action, score, findings }, ...event }: Omit<DecisionEvent, "mode">): void {
    const decision: DecisionEvent = { ...event, verdict: { action, score, findings }, mode };
    if (isTelemetryOn()) recordDecision(decision);
    reporter?.add(decision);
    try {
      const result = options.onDecision?.(decision);
      if (result instanceof Promise) result.catch(warnOfHandler);
    } catch (error) {
      warnOfHandler(error);
    }
  }

  let server: Promise<AskServer> | undefined;

  async function run(request: CheckRequest, runOptions: RunOptions = {}): Promise<Verdict> {
    const { quiet, keepPersonalData, local } = runOptions;
    if (!Object.hasOwn(CHECKS, request?.check)) {
      throw new InvalidInputError("check", `expected one of ${Object.keys(CHECKS).join(", ")}`);
    }
    const check = CHECKS[request.check] as Check<CheckRequest>;
    check.validate(request);
    const isHeard = !quiet && (options.onDecision !== undefined || reporter !== undefined || isTelemetryOn());
    const started = isHeard ? performance.now() : 0;
    const situation: Situation = { onThreat: check.onThreat, tool: toolOf(request), keepPersonalData };
    const id = capacity > 0 ? check.cacheKey?.(request) : undefined;
    const namespace = id ? `${keepPersonalData ? "k" : "-"}${local ? "l" : "-"}${id.namespace}` : "";
    const settings = local ? undefined : options.remote;
    // History that the server's verdict is not known for is checked here, and must not pass for that verdict later.
    const filedUnder = settings && quiet ? `history ${namespace}` : namespace;
    const known = id && (cache.get<Verdict>(namespace, id.key) ?? (settings && cache.get<Verdict>(filedUnder, id.key)));
    let verdict: Verdict | undefined;
    let judge: JudgeOutcome | undefined;
    let remote: RemoteOutcome | undefined;
    if (settings && !known && !quiet) {
      server ??= import("../remote/remote.ts").then(({ connect }) => connect(engine, settings, createEngine));
      ({ verdict, judge, remote } = await (await server)(request, runOptions));
    }
    if (known) {
      verdict = copyOf(known);
    } else if (!verdict) {
      const pending = check.inspect(request, context);
      const inspection = pending instanceof Promise ? await pending : pending;
      if (options.judge && !local) {
        const { consult } = await import("../judge/consult.ts");
        judge = await consult(options.judge, request, inspection.detections, context.policy, situation);
      }
      verdict = decide(inspection, context.policy, situation);
    }
    // After a failure the judge or the server gets another chance.
    const isFinal = judge?.status !== "failed" && remote?.status !== "failed";
    if (id && !known && isFinal) cache.set(filedUnder, id.key, copyOf(verdict));
    if (isHeard) {
      const durationMs = performance.now() - started;
      report({
        check: request.check,
        verdict,
        tool: request.check === "toolSchema" ? (request.name ?? request.current.name) : situation.tool,
        agent: request.check === "toolCall" ? request.agentId : undefined,
        durationMs,
        cached: Boolean(known),
        judge,
        remote,
      });
    }
    return verdict;
  }

  const engine: Engine = { mode, options, context, run, report, flush: async () => reporter?.flush() ?? true };
  return engine;
}
