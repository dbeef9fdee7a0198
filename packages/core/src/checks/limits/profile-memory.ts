import type { CheckContext } from "../../base/check.ts";
import type { Detection } from "../../base/detection.ts";
import type { ToolCall } from "../../base/message.ts";
import { weigh } from "../../base/policy/weigh.ts";
import { type AgentProfile, advance, findAnomaly } from "./profile.ts";

// Far more than one process has kinds of agent. The least recently seen is forgotten first.
const MOST_AGENTS = 1000;

// Apart from the cache, which may be off, and where a few large pages would push a profile out.
const profilesByGuard = new WeakMap<CheckContext, Map<string, AgentProfile>>();

/** Compares a call with what this guard remembers of the agent, then remembers the call too. */
export function observeAgent(
  agentId: string,
  call: ToolCall,
  detections: Detection[],
  context: CheckContext,
): Detection[] {
  const profiles = profilesByGuard.get(context) ?? new Map<string, AgentProfile>();
  profilesByGuard.set(context, profiles);
  const profile = profiles.get(agentId);
  const at = Date.now();
  const anomalies = findAnomaly(profile, call, at);
  const { verdict } = weigh([...detections, ...anomalies], context.policy, {
    onThreat: "block",
    tool: call.name,
  });
  profiles.delete(agentId);
  profiles.set(agentId, advance(profile, { call, verdict, at }));
  if (profiles.size > MOST_AGENTS) profiles.delete(profiles.keys().next().value as string);
  return anomalies;
}
