import type { RemoteError } from "../../base/errors/remote-error.ts";
import type { Action } from "../../base/verdict.ts";
import type { Mode } from "../../engine/options.ts";
import { createTransport, randomKey } from "../remote/transport.ts";
import { isPassing } from "./faults.ts";
import type { ReportOptions } from "./options.ts";
import type { FindingSummary } from "./summary.ts";

interface QueuedDecision {
  /** In milliseconds since 1970. */
  at: number;
  check: string;
  action: Action;
  score: number;
  findings?: FindingSummary[];
  mode: Mode;
  agent?: string;
  tool?: string;
  run?: string;
  duration_ms: number;
}

export interface Outbox {
  /** The oldest first. One leaves only when the server has it, or has refused it. */
  decisions: QueuedDecision[];
  /** How many were dropped since the last `flush`. */
  lost: number;
}

export interface Courier {
  /** Sees to it that what is queued goes out soon. */
  schedule(): void;
  /** Sends what is queued now. True if the server has every decision since the last call. */
  flush(): Promise<boolean>;
}

interface Host {
  process?: { on?(event: string, listener: () => void): unknown };
}

const BATCH_SIZE = 100;
// At 300 characters a field, this many stay under the server's limit of 1 MB whatever they hold.
const BATCH_FINDINGS = 80;
const TIMEOUT_MS = 5000;
const SHORTEST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;
const OLDEST_MS = 90 * 86_400_000;

/** What to send when the process has nothing else to do. Each gets one try, so a dead server cannot keep it alive. */
const dueAtExit = new Set<() => unknown>();
(globalThis as Host).process?.on?.("beforeExit", () => {
  for (const send of dueAtExit) send();
  dueAtExit.clear();
});

function sizeOfBatch(decisions: QueuedDecision[]): number {
  let [size, findings] = [0, 0];
  while (size < Math.min(BATCH_SIZE, decisions.length) && findings < BATCH_FINDINGS)
    findings += decisions[size++]?.findings?.length ?? 0;
  return size;
}

export function createCourier(outbox: Outbox, { url, apiKey, fetch, intervalMs = 1000 }: ReportOptions): Courier {
  const send = createTransport({ url, apiKey, fetch, retries: 0, timeoutMs: TIMEOUT_MS });
  const { decisions } = outbox;
  const warned = new Set<string>();
  // Sent again as it was, since the server may have it already and knows it by its id.
  let batch: { id: string; size: number } | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let turn: Promise<boolean> = Promise.resolve(true);
  let isSending = false;
  let failures = 0;
  let settled = 0;

  function warn(problem: string): void {
    if (!warned.has(problem)) console.warn(`Taffrail: ${problem}`);
    warned.add(problem);
  }

  /** Returns false if the batch has to be tried again. */
  async function sendBatch(): Promise<boolean> {
    batch ??= { id: randomKey(), size: sizeOfBatch(decisions) };
    const now = Date.now();
    const events = decisions
      .slice(0, batch.size)
      .map(({ at, ...decision }) => ({ ...decision, age_ms: Math.min(OLDEST_MS, Math.max(0, now - at)) }));
    try {
      await send("POST", "/v1/events", { batch_id: batch.id, events });
    } catch (error) {
      const willRetry = isPassing(error);
      warn(`decisions ${willRetry ? "wait to be" : "were not"} reported. ${(error as RemoteError).message}`);
      if (willRetry) return false;
      outbox.lost += batch.size;
    }
    settled += decisions.splice(0, batch.size).length;
    batch = undefined;
    return true;
  }

  /** Stops at `target`, so that a busy agent cannot keep a flush from ending. */
  async function sendUpTo(target: number): Promise<boolean> {
    clearTimeout(timer);
    timer = undefined;
    isSending = true;
    if (outbox.lost > 0) warn("some decisions were dropped without being reported.");
    let isGoingWell = true;
    while (isGoingWell && settled < target) isGoingWell = await sendBatch();
    failures = isGoingWell ? 0 : failures + 1;
    isSending = false;
    if (decisions.length > 0) startTimer();
    else dueAtExit.delete(sendAll);
    return isGoingWell;
  }

  function sendAll(): Promise<boolean> {
    const target = settled + decisions.length;
    turn = turn.then(() => sendUpTo(target));
    return turn;
  }

  function startTimer(): void {
    const pause = Math.min(LONGEST_PAUSE_MS, Math.max(SHORTEST_PAUSE_MS, intervalMs) * 2 ** (failures - 1));
    timer = setTimeout(sendAll, failures > 0 ? pause : decisions.length >= BATCH_SIZE ? 0 : intervalMs);
    // Where a timer can hold a process open, this one does not.
    (timer as { unref?(): void }).unref?.();
  }

  return {
    schedule() {
      dueAtExit.add(sendAll);
      if (isSending || (timer !== undefined && (failures > 0 || decisions.length !== BATCH_SIZE))) return;
      clearTimeout(timer);
      startTimer();
    },
    async flush() {
      const isWhole = (await sendAll()) && outbox.lost === 0;
      outbox.lost = 0;
      return isWhole;
    },
  };
}
