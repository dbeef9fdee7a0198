import type { CheckContext } from "../../base/check.ts";
import type { Detection } from "../../base/detection.ts";
import type { ToolDefinition } from "../../base/message.ts";
import type { ToolEffect } from "../../base/policy/policy.ts";
import { wordSet, wordsOfName } from "../../text/names.ts";
import { stem } from "../../text/terms.ts";
import { quote } from "../sensitive/evidence.ts";
import { effectOfVerb, effectsOf } from "../tools/effects.ts";

export interface ScopeInput {
  /** What the agent wants to do, such as `delete_records`. */
  action: string;
  /** What it holds: `read`, `records:delete`, `delete:*`, `admin`, `*` or an action's own name. */
  scopes: readonly string[];
  /** A role can narrow the scopes (`viewer`), never widen them. */
  role?: string;
  /** What it wants to act on. */
  resource?: string;
}

const SCOPE_OF: Record<ToolEffect, string> = {
  reads: "read",
  writes: "write",
  sends: "send",
  pays: "pay",
  destroys: "delete",
  grants: "admin",
  executes: "execute",
};
const PRIVILEGED: readonly ToolEffect[] = ["pays", "destroys", "grants", "executes"];
const EVERYTHING = wordSet("admin root all full owner");
const FILLER = wordSet("only access any scope");
const READ_ONLY_ROLE = /^(?:viewer|reader|guest|auditor|observer|read[ _-]?only)$/i;
const ADMINISTRATIVE = /admin|sudo|escalate|impersonate/i;

function neededEffects(action: string, context: CheckContext, tool?: ToolDefinition): ToolEffect[] {
  const effects = effectsOf(action, context, tool);
  const strongest = effects.filter((effect) => effect !== "writes" && effect !== "reads");
  if (ADMINISTRATIVE.test(action) && !strongest.includes("grants")) strongest.push("grants");
  return strongest.length > 0 ? strongest : effects;
}

function covers(scope: string, effect: ToolEffect, { action, resource = "" }: ScopeInput): boolean {
  const words = wordsOfName(scope.replace(/read-?only/i, "read").replace(/readwrite/i, "read write"));
  const actionWords = wordsOfName(action);
  if (words.length > 0 && words.join() === actionWords.join()) return true;
  // A verb counts when it is the scope's usual name or the action's own: `create` does not give `update`.
  const isVerb = (word: string): boolean =>
    word === SCOPE_OF[effect] || (effectOfVerb(word) === effect && actionWords.includes(word));
  const namesVerb = words.some((word) => Object.values(SCOPE_OF).includes(word) && word !== "admin");
  const isBlanket = !namesVerb && (scope.includes("*") || words.some((word) => EVERYTHING.has(word)));
  if (!isBlanket && !words.some(isVerb)) return false;
  const subjects = new Set([...actionWords, ...wordsOfName(resource)].map(stem));
  return words.every(
    (word) =>
      isVerb(word) ||
      EVERYTHING.has(word) ||
      FILLER.has(word) ||
      Object.values(SCOPE_OF).includes(word) ||
      subjects.has(stem(word)),
  );
}

/** What an action needs and the agent does not hold. */
export function findMissingScopes(input: ScopeInput, context: CheckContext, tool?: ToolDefinition): Detection[] {
  const needed = neededEffects(input.action, context, tool);
  const missing = needed.filter((effect) => !input.scopes.some((scope) => covers(scope, effect, input)));
  const base = {
    type: "scope",
    value: input.action,
    suggestion: "The agent does not hold the permission that this needs.",
  };
  if (missing.length > 0) {
    const missingScopes = missing.map((effect) => SCOPE_OF[effect]);
    const privileged = missing.some((effect) => PRIVILEGED.includes(effect));
    const reasons = [
      ...(privileged ? ["privileged_operation_requested"] : []),
      ...missingScopes.map((scope) => `missing_scope: ${scope}`),
    ];
    const message = `${quote(input.action)} needs the scope ${missingScopes.join(" and ")}, which the agent does not hold.`;
    return [
      {
        ...base,
        rule: "scope.missing",
        severity: "high",
        score: privileged ? 0.75 : 0.6,
        action: "block",
        message,
        details: { missingScopes, privileged, reasons },
      },
    ];
  }
  if (!READ_ONLY_ROLE.test(input.role ?? "") || needed.every((effect) => effect === "reads")) return [];
  const message = `The role ${input.role} only reads, yet its scopes would let it ${quote(input.action)}.`;
  return [
    {
      ...base,
      rule: "scope.role",
      severity: "medium",
      score: 0.5,
      action: "review",
      message,
      details: { reasons: ["role_scope_mismatch"] },
    },
  ];
}
