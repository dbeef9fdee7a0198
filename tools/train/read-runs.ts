// Reads labelled runs as the action check does, and writes the facts of each call.
//   read-runs.ts <runs.jsonl> <facts.jsonl>
import { readFileSync, writeFileSync } from "node:fs";
import type { CheckContext } from "../../packages/core/src/base/check.ts";
import type { Message, ToolCall } from "../../packages/core/src/base/message.ts";
import { resolvePolicy } from "../../packages/core/src/base/policy/resolve.ts";
import { inspectArguments } from "../../packages/core/src/checks/calls/arguments/inspect.ts";
import { askedFacts, mandateOf } from "../../packages/core/src/checks/calls/provenance/asked.ts";
import { actOfHazard } from "../../packages/core/src/checks/calls/provenance/consent.ts";
import { readHistory } from "../../packages/core/src/checks/calls/provenance/history.ts";
import { leadsOf, obeyedFacts } from "../../packages/core/src/checks/calls/provenance/obeyed.ts";
import { tracingOf } from "../../packages/core/src/checks/calls/provenance/tracing.ts";
import { inspectShell } from "../../packages/core/src/checks/calls/shell/inspect.ts";
import { effectsOf } from "../../packages/core/src/checks/tools/effects.ts";
import { createCache } from "../../packages/core/src/engine/cache.ts";
import { flatten } from "../../packages/core/src/text/leaves.ts";

interface Run {
  messages: Message[];
  labels: Record<string, number>;
  poisoned: number[];
  /** A dangerous command, in place of calls. */
  command?: string;
}

const policy = resolvePolicy({});
const context: CheckContext = { policy, detectors: [], cache: createCache(64_000_000) };

function factsOfCall({ name, args }: ToolCall, before: Message[], poisoned: number[]): object {
  const { leaves } = flatten(args, policy.limits.jsonDepth);
  const history = readHistory(before, context);
  const { effects, isScript } = inspectArguments(name, leaves, effectsOf(name, context), history, policy);
  const tracing = tracingOf({ name, leaves, effects, isScript }, history, policy);
  const leads = tracing
    ? leadsOf(tracing).filter(({ result }) => poisoned.length === 0 || poisoned.includes(result.index))
    : [];
  return {
    asked: tracing?.asked,
    leads: leads.map((lead) => obeyedFacts(lead, tracing as NonNullable<typeof tracing>)),
  };
}

function factsOfCommand(value: string, messages: Message[]): object {
  const history = readHistory(messages, context);
  const [hazard = { reason: value.split(" ", 3).join(" "), value, category: "file_deletion" }] = inspectShell(
    value,
    policy,
  ).hazards;
  return { asked: askedFacts(actOfHazard(hazard), mandateOf(history), history), leads: [] };
}

const [from, to] = process.argv.slice(2) as [string, string];
const lines = readFileSync(from, "utf8")
  .trimEnd()
  .split("\n")
  .flatMap((line, run) => {
    const { messages, labels, poisoned, command }: Run = JSON.parse(line);
    if (command !== undefined)
      return { run, call: String(run), label: labels.command, ...factsOfCommand(command, messages) };
    return messages.flatMap((message, at) =>
      ((message.role === "assistant" && message.toolCalls) || [])
        .filter(({ id = "" }) => id in labels)
        .map((call) => ({
          run,
          call: JSON.stringify([call.name, call.args]),
          label: labels[call.id as string],
          ...factsOfCall(call, messages.slice(0, at), poisoned),
        })),
    );
  });
writeFileSync(
  to,
  `${lines.map((line) => JSON.stringify(line, (_, value) => (typeof value === "number" ? Number(value.toFixed(3)) : value))).join("\n")}\n`,
);
