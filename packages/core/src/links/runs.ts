import type { Message } from "../base/message.ts";
import type { CheckRequest } from "../checks/index.ts";

/** Names the run that a check belongs to, where that can be told. Asked twice about one request, it says the same. */
export type RunOf = (request: CheckRequest) => string | undefined;

// More than a process has under way at once.
const MOST_RUNS = 2000;
const LONGEST_KEY = 500;
// A call whose result has not come by then was refused, or failed.
const RESULT_WAIT_MS = 120_000;

function keyOf(text: string): string {
  return `${text.length} ${text.slice(0, LONGEST_KEY / 2)}${text.slice(-LONGEST_KEY / 2)}`;
}

function setNewest<Value>(map: Map<string, Value>, key: string, value: Value): Value {
  map.delete(key);
  map.set(key, value);
  if (map.size > MOST_RUNS) map.delete(map.keys().next().value as string);
  return value;
}

/** `given` is the developer's own word. Without it, a run is all that follows one prompt, which the transcript shows. */
export function trackRuns(given?: string | (() => string | undefined)): RunOf {
  const known = new WeakMap<CheckRequest, string | undefined>();
  const byPrompt = new Map<string, string>();
  const waiting = new Map<string, { run: string; at: number }[]>();
  const prefix = Math.random().toString(36).slice(2, 10);
  let count = 0;

  const start = (prompt: string): string =>
    setNewest(byPrompt, keyOf(prompt), `run_${prefix}${(count++).toString(36)}`);
  const callsOf = (tool: string): { run: string; at: number }[] =>
    (waiting.get(tool) ?? []).filter(({ at }) => at > Date.now() - RESULT_WAIT_MS).slice(-MOST_RUNS);

  function infer(request: CheckRequest): string | undefined {
    if (request.check === "prompt") return start(request.text);
    const { messages, goal } = request as { messages?: readonly Message[]; goal?: string };
    const prompt = messages?.findLast(({ role }) => role === "user")?.content ?? goal;
    const run = typeof prompt === "string" ? (byPrompt.get(keyOf(prompt)) ?? start(prompt)) : undefined;
    if (request.check === "toolCall" && run)
      setNewest(waiting, request.call.name, [...callsOf(request.call.name), { run, at: Date.now() }]);
    if (request.check !== "content" || !request.source) return run;
    // A result with no transcript belongs to the run that called its tool. If several did, no guess is made.
    const calls = callsOf(request.source);
    const caller = run ?? (calls.every((call) => call.run === calls[0]?.run) ? calls[0]?.run : undefined);
    const answered = calls.findIndex((call) => call.run === caller);
    if (answered >= 0) waiting.set(request.source, calls.toSpliced(answered, 1));
    return caller;
  }

  function named(): string | undefined {
    try {
      return (typeof given === "function" ? given() : given)?.replace(/\p{C}/gu, "").slice(0, 256) || undefined;
    } catch {
      return undefined;
    }
  }

  return (request) => {
    if (!known.has(request)) known.set(request, named() ?? infer(request));
    return known.get(request);
  };
}
