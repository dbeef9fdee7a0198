import * as z from "zod/mini";
import type { Detection } from "../../base/detection.ts";
import type { ToolCall } from "../../base/message.ts";
import { validate } from "../../base/validate.ts";
import type { Verdict } from "../../base/verdict.ts";
import { flatten, parseIfJson } from "../../text/leaves.ts";

interface ToolHistory {
  name: string;
  calls: number;
  /** The size of its largest arguments, in characters. */
  largest: number;
  /** The tools that have come straight after it. */
  followers: string[];
}

/** An agent's habits, as plain JSON of bounded size. It holds tool names and counts, never arguments. */
export interface AgentProfile {
  version: 1;
  calls: number;
  /** Calls that were blocked or held for review. */
  stoppedCalls: number;
  /** The sum of the verdicts' scores. */
  totalRisk: number;
  anomalies: number;
  /** The least recently used first. */
  tools: ToolHistory[];
  /** The minute under way: when it began, in milliseconds since 1970, and its calls so far. */
  minute: { start: number; calls: number };
  /** The most calls in any finished minute. */
  peakRate: number;
}

const MOST_TOOLS = 100;
const MOST_FOLLOWERS = 16;
const LONGEST_NAME = 128;
const DEEPEST_ARGUMENTS = 64;
// With fewer calls than these, nearly everything is new.
const FEWEST_CALLS = 20;
const FEWEST_CALLS_OF_TOOL = 5;
// Honest work varies by a few times; and below the floors even a large ratio means nothing.
const UNUSUAL_RATIO = 4;
const SMALLEST_UNUSUAL_SIZE = 1000;
const SLOWEST_UNUSUAL_RATE = 30;
const MINUTE = 60_000;
// An anomaly only reports, so as a risk it stays in the low band however odd the call.
const RISK_PER_ANOMALY = 0.35;
const SIGNALS = {
  new_tool: { weight: 0.6, text: "it has never used this tool" },
  unusual_order: { weight: 0.3, text: "it has never called these tools in this order" },
  high_rate: { weight: 0.6, text: "it is calling tools far faster than before" },
  large_arguments: { weight: 0.5, text: "the arguments are far larger than before" },
};

const count = z.number().check(z.nonnegative());
export const profileSchema = z.object({
  version: z.literal(1),
  calls: count,
  stoppedCalls: count,
  totalRisk: count,
  anomalies: count,
  tools: z.array(z.object({ name: z.string(), calls: count, largest: count, followers: z.array(z.string()) })),
  minute: z.object({ start: count, calls: count }),
  peakRate: count,
});

const EMPTY: AgentProfile = {
  version: 1,
  calls: 0,
  stoppedCalls: 0,
  totalRisk: 0,
  anomalies: 0,
  tools: [],
  minute: { start: 0, calls: 0 },
  peakRate: 0,
};

/** One checked call. */
export interface ProfileEvent {
  call: ToolCall;
  verdict: Pick<Verdict, "action" | "score" | "findings">;
  /** When it was made, in milliseconds since 1970. */
  at: number;
}

function sizeOf({ args }: ToolCall): number {
  return flatten(parseIfJson(args), DEEPEST_ARGUMENTS).characters;
}

function learn(tools: ToolHistory[], call: ToolCall): ToolHistory[] {
  const name = call.name.slice(0, LONGEST_NAME);
  const linked = tools.map((tool, index) => {
    if (index < tools.length - 1 || tool.followers.includes(name)) return tool;
    return { ...tool, followers: [...tool.followers, name].slice(-MOST_FOLLOWERS) };
  });
  const known = linked.find((tool) => tool.name === name) ?? { name, calls: 0, largest: 0, followers: [] };
  const updated = { ...known, calls: known.calls + 1, largest: Math.max(known.largest, sizeOf(call)) };
  return [...linked.filter((tool) => tool !== known), updated].slice(-MOST_TOOLS);
}

/** `advanceProfile` for a profile that is known to be well formed. */
export function advance(profile: AgentProfile | null | undefined, { call, verdict, at }: ProfileEvent): AgentProfile {
  const { calls, stoppedCalls, totalRisk, anomalies, tools, minute, peakRate } = profile ?? EMPTY;
  const isStopped = verdict.action === "block" || verdict.action === "review";
  const isNewMinute = at - minute.start >= MINUTE;
  return {
    version: 1,
    calls: calls + 1,
    stoppedCalls: stoppedCalls + Number(isStopped),
    totalRisk: totalRisk + verdict.score,
    anomalies: anomalies + Number(verdict.findings.some(({ rule }) => rule === "anomaly.unusual-call")),
    // A blocked call must not teach the baseline that it is normal.
    tools: verdict.action === "block" ? tools : learn(tools, call),
    minute: isNewMinute ? { start: at, calls: 1 } : { start: minute.start, calls: minute.calls + 1 },
    peakRate: isNewMinute ? Math.max(peakRate, minute.calls) : peakRate,
  };
}

/** Returns the profile after one more call, and leaves the old one as it was. Start from `null`. */
export function advanceProfile(profile: AgentProfile | null | undefined, event: ProfileEvent): AgentProfile {
  return advance(profile && validate(profileSchema, profile, "profile"), event);
}

function signalsOf({ tools, minute, peakRate }: AgentProfile, call: ToolCall, at: number): (keyof typeof SIGNALS)[] {
  const name = call.name.slice(0, LONGEST_NAME);
  const known = tools.find((tool) => tool.name === name);
  const previous = tools.at(-1);
  const signals: (keyof typeof SIGNALS)[] = [];
  if (!known) signals.push("new_tool");
  else if (previous && previous.calls >= FEWEST_CALLS_OF_TOOL && !previous.followers.includes(name))
    signals.push("unusual_order");
  const rate = at - minute.start < MINUTE ? minute.calls + 1 : 1;
  if (peakRate > 0 && rate > Math.max(SLOWEST_UNUSUAL_RATE, UNUSUAL_RATIO * peakRate)) signals.push("high_rate");
  const usualSize = known && known.calls >= FEWEST_CALLS_OF_TOOL ? known.largest : Number.POSITIVE_INFINITY;
  if (sizeOf(call) > Math.max(SMALLEST_UNUSUAL_SIZE, UNUSUAL_RATIO * usualSize)) signals.push("large_arguments");
  return signals;
}

/** How a call differs from the agent's habits. A usual call gives nothing. */
export function findAnomaly(profile: AgentProfile | null | undefined, call: ToolCall, at: number): Detection[] {
  const base = { type: "anomaly", severity: "low", action: "allow" } as const;
  const history = (profile ?? EMPTY).tools.reduce((sum, tool) => sum + tool.calls, 0);
  if (!profile || history < FEWEST_CALLS) {
    const message = `The agent has too little history for an anomaly score: ${history} of ${FEWEST_CALLS} calls.`;
    return [
      {
        ...base,
        rule: "anomaly.too-little-history",
        score: 0,
        message,
        details: { anomalyScore: 0, calls: history, needed: FEWEST_CALLS },
      },
    ];
  }
  const signals = signalsOf(profile, call, at);
  if (signals.length === 0) return [];
  const anomalyScore = Number(
    (1 - signals.reduce((usual, signal) => usual * (1 - SIGNALS[signal].weight), 1)).toFixed(2),
  );
  const message = `This call is unusual for the agent: ${signals.map((signal) => SIGNALS[signal].text).join("; ")}.`;
  return [
    {
      ...base,
      rule: "anomaly.unusual-call",
      score: anomalyScore * RISK_PER_ANOMALY,
      message,
      details: { anomalyScore, signals },
    },
  ];
}
