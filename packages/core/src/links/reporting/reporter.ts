import type { Listener } from "../../engine/links.ts";
import type { RunOf } from "../runs.ts";
import type { Courier, Outbox } from "./courier.ts";
import type { ReportOptions } from "./options.ts";
import { shorten, summarise } from "./summary.ts";

const QUEUE_SIZE = 10_000;
// The rest of a full queue is kept for decisions that did something.
const SHARE_FOR_ALLOWED = 0.9;

export function isSameServer(first: string, second = ""): boolean {
  return first.replace(/\/+$/, "") === second.replace(/\/+$/, "");
}

/** The queue is here, so that it is bounded from the first check. All that sends is loaded when first needed. */
export function createReporter(options: ReportOptions, remoteUrl: string | undefined, runOf: RunOf): Listener {
  const { queueSize = QUEUE_SIZE } = options;
  const outbox: Outbox = { decisions: [], lost: 0 };
  const recordsItself = isSameServer(options.url, remoteUrl);
  let courier: Courier | undefined;
  let loading: Promise<Courier | undefined> | undefined;

  function load(): Promise<Courier | undefined> {
    loading ??= import("./courier.ts").then(
      ({ createCourier }) => (courier = createCourier(outbox, options)),
      (error: unknown) => void console.warn("Taffrail: decisions cannot be reported.", error),
    );
    return loading;
  }

  return {
    isListening: () => true,
    hear({ check, verdict: { action, score, findings }, mode, agent, tool, durationMs, remote }, request) {
      if (recordsItself && remote?.status === "answered") return;
      if (outbox.decisions.length >= queueSize * (action === "allow" ? SHARE_FOR_ALLOWED : 1)) outbox.lost++;
      else
        outbox.decisions.push({
          at: Date.now(),
          check,
          action,
          score,
          findings: findings.length > 0 ? summarise(findings, options.evidence) : undefined,
          mode,
          agent: shorten(agent ?? options.agent),
          tool: shorten(tool),
          run: request && runOf(request),
          duration_ms: durationMs,
        });
      if (courier) courier.schedule();
      else if (!loading) void load().then((loaded) => loaded?.schedule());
    },
    flush: async () => !loading || ((await (await loading)?.flush()) ?? false),
  };
}
