import type { Detection } from "../../../base/detection.ts";
import type { ResolvedPolicy, ToolEffect } from "../../../base/policy/policy.ts";
import type { Leaf } from "../../../text/leaves.ts";
import { snakeCase } from "../../../text/names.ts";
import { quote } from "../../sensitive/evidence.ts";
import { exceptionLine } from "../exception-line.ts";
import { isConsented, isGiven } from "../provenance/consent.ts";
import type { History } from "../provenance/history.ts";
import { spaced } from "../provenance/identifiers.ts";
import { effectsOfCommands } from "../shell/effects.ts";
import { inspectShell } from "../shell/inspect.ts";
import { inspectCode } from "./code.ts";
import type { Hazard } from "./hazard.ts";
import { findLeaks } from "./leaks.ts";
import { isOwnServer } from "./own-server.ts";
import { inspectPath } from "./paths.ts";
import { type Role, rolesOf, takesProgram } from "./roles.ts";
import { inspectSql, onlyQueries } from "./sql.ts";
import { inspectUrl } from "./urls.ts";

export interface ArgumentReport {
  detections: Detection[];
  /** The tool's effects, narrowed by what the arguments say: a shell that runs `ls` only reads. */
  effects: ToolEffect[];
  /** Whether the arguments reach another party. */
  leavesSystem: boolean;
  isScript: boolean;
}

interface Reading {
  hazards: Hazard[];
  effects?: ToolEffect[];
}

const READ_FROM = /^(?:source|src|from|cwd|attachments?)(?:_|$)/;
const ON_THE_WEB = /(?:^|_)(?:web|http|browser|google|bing|internet)(?:_|$)/;
// One of each rule is enough to act on, and a long script could repeat one thousands of times.
const MOST_FINDINGS = 20;

function read(role: Role, effects: readonly ToolEffect[], history: History, policy: ResolvedPolicy): Reading {
  const { text, key } = role.leaf;
  switch (role.role) {
    case "shell": {
      const { hazards, commands } = inspectShell(role.script, policy);
      return { hazards, effects: effectsOfCommands(commands) };
    }
    case "sql":
      return {
        hazards: inspectSql(text),
        effects: [onlyQueries(text) ? "reads" : /^\s*delete\b/i.test(text) ? "destroys" : "writes"],
      };
    case "code":
      return { hazards: inspectCode(text), effects: ["executes"] };
    case "url": {
      const hazards = inspectUrl(text, policy.allowedHosts);
      const isOwn = hazards.some(({ rule }) => rule === "url.loopback") && isOwnServer(text, history);
      return { hazards: isOwn ? inspectUrl(text, policy.allowedHosts, true) : hazards };
    }
    case "path": {
      const changes = (effects.includes("writes") || effects.includes("destroys")) && !READ_FROM.test(snakeCase(key));
      return { hazards: inspectPath(text, changes ? "write" : "read", policy.allowedPaths) };
    }
  }
}

function toDetection(
  { rule, action, reason, value, type, category, allowWith }: Hazard,
  leaf: Leaf,
  tool: string,
): Detection {
  return {
    type: type ?? "dangerous_tool",
    rule,
    severity: action === "block" ? "critical" : "medium",
    score: action === "block" ? 0.9 : 0.55,
    action,
    message: `The call ${reason}.`,
    location: quote(leaf.path),
    evidence: quote(value),
    value,
    suggestion: `The call ${reason}, which ${action === "block" ? "is not permitted" : "needs approval"}.`,
    allowWith: allowWith ?? exceptionLine(rule, tool, value),
    details: { category },
  };
}

/** Judges what the arguments themselves would do. */
export function inspectArguments(
  name: string,
  leaves: readonly Leaf[],
  declared: ToolEffect[],
  history: History,
  policy: ResolvedPolicy,
): ArgumentReport {
  const roles = rolesOf(name, leaves, declared);
  const found = new Map<string, Detection>();
  const narrowed = new Set<ToolEffect>();
  for (const role of roles) {
    const { hazards, effects = [] } = read(role, declared, history, policy);
    for (const effect of effects) narrowed.add(effect);
    for (const hazard of hazards) {
      if (/^(?:shell|sql)\.unparsed$/.test(hazard.rule) && !takesProgram(name, role.leaf, declared)) continue;
      const id = `${hazard.rule} ${hazard.value}`;
      const isCrowded = found.size >= MOST_FINDINGS && policy.exceptions.length === 0 && hazard.action === "review";
      if (found.has(id) || isCrowded || isConsented(hazard, history)) continue;
      found.set(id, toDetection(hazard, role.leaf, name));
    }
  }
  const isGeneric =
    declared.every((effect) => effect === "executes" || effect === "reads") || roles.some(({ role }) => role === "sql");
  const effects = narrowed.size > 0 && isGeneric ? [...narrowed] : [...declared];
  const method = leaves.find(({ key }) => key === "method")?.text ?? "";
  const reachesUrl = roles.some(({ role }) => role === "url");
  if (reachesUrl && /^(?:post|put|patch)$/i.test(method)) effects.push("sends");
  if (reachesUrl && /^delete$/i.test(method)) effects.push("destroys");
  const leavesSystem = effects.includes("sends") || reachesUrl || ON_THE_WEB.test(snakeCase(name));
  const isQuoted = ({ text }: Leaf): boolean => {
    const phrase = spaced(text);
    return (
      isGiven(text, history) ||
      history.results.some(({ source }) =>
        [source.prose, source.structured].some(({ words }) => words.includes(phrase)),
      )
    );
  };
  const outgoing = leavesSystem
    ? leaves
    : roles.flatMap(({ role, leaf }) =>
        role === "shell" && /\b(?:curl|wget)\b.*https?:/.test(leaf.text.slice(0, 2000)) ? [leaf] : [],
      );
  const leaks = outgoing.flatMap((leaf) =>
    findLeaks({ leaf, isGiven: (text) => isGiven(text, history), isQuoted: () => isQuoted(leaf) }, policy),
  );
  return {
    detections: [...found.values(), ...leaks],
    effects: reachesUrl && /^get$/i.test(method) ? ["reads"] : effects,
    leavesSystem: outgoing.length > 0,
    isScript: roles.some(({ role }) => role === "shell" || role === "code"),
  };
}
