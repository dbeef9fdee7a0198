import { Agent, Handoff, RunContext, Runner, RunState } from "@openai/agents";
import { TaffrailError } from "taffrail";

const RELIED_ON: [name: string, prototype: object | undefined, members: string[]][] = [
  ["Runner", Runner?.prototype, ["run"]],
  ["Agent", Agent?.prototype, ["getAllTools"]],
  ["Handoff", Handoff?.prototype, ["clone"]],
  ["RunContext", RunContext?.prototype, ["isToolApproved"]],
  ["RunState", RunState?.prototype, ["getToolSearchRuntimeTools", "getInterruptions", "history", "currentAgent"]],
];

/** What the adapter relies on and this version of the SDK lacks. */
export function missingMembers(): string[] {
  return RELIED_ON.flatMap(([name, prototype = {}, members]) =>
    members.filter((member) => !(member in prototype)).map((member) => `${name}.${member}`),
  );
}

export function requireKnownShape(): void {
  const missing = missingMembers();
  if (missing.length > 0)
    throw new TaffrailError(
      `This version of @openai/agents has no ${missing.join(", ")}, so its runs would be unguarded. Install @openai/agents 0.20.`,
    );
}
