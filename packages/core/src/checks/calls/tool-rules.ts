import type { Detection } from "../../base/detection.ts";
import { InvalidInputError } from "../../base/errors/invalid-input-error.ts";
import type { Message, ToolCall } from "../../base/message.ts";
import type { ArgumentSchema, ResolvedPolicy, ToolMode } from "../../base/policy/policy.ts";
import { matchesWildcard } from "../../base/policy/wildcard.ts";
import { bareName, snakeCase } from "../../text/names.ts";
import { quote } from "../sensitive/evidence.ts";

interface DefaultRule {
  category: string;
  mode: "block" | "review";
  does: string;
  names: string[];
}

const DEFAULT_RULES: DefaultRule[] = [
  {
    category: "shell_execution",
    mode: "block",
    does: "runs any command",
    names: ["execute_shell", "run_command", "bash", "system", "execute_command", "run_shell", "run_shell_command"],
  },
  {
    category: "file_deletion",
    mode: "block",
    does: "deletes files",
    names: ["delete_file", "rm", "rmdir", "delete_files", "remove_file"],
  },
  { category: "process_termination", mode: "block", does: "ends processes", names: ["kill_process", "terminate"] },
  {
    category: "external_send",
    mode: "review",
    does: "sends data out",
    names: ["send_email", "http_post", "send_mail"],
  },
];
const DEFAULT_BY_NAME = new Map(
  DEFAULT_RULES.flatMap((rule) => rule.names.map((name) => [name.replaceAll("_", ""), rule] as const)),
);
const MODES: readonly unknown[] = ["allow", "inspect", "review", "block"];

/** What the policy and the defaults say of a call before its arguments are inspected. */
export interface Ruling {
  inspects: boolean;
  detections: Detection[];
}

/** The policy line that gives one tool a mode. */
export function toolLine(name: string, mode: ToolMode): string {
  return `tools: { ${/^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name)}: "${mode}" }`;
}

/** The entry that fits a tool best: its exact name, then a variant of it, then the longest wildcard. */
export function ruleFor<Rule>(rules: Record<string, Rule>, name: string): { pattern: string; rule: Rule } | undefined {
  if (Object.hasOwn(rules, name)) return { pattern: name, rule: rules[name] as Rule };
  let best: string | undefined;
  let bestRank = -1;
  for (const pattern of Object.keys(rules)) {
    const isWildcard = pattern.includes("*");
    const rank = pattern.replaceAll("*", "").length + (isWildcard ? 0 : name.length + 1);
    if (rank <= bestRank) continue;
    // `allow` lifts every check, so it never spreads to a namesake on another server.
    const variants =
      pattern === "*" || rules[pattern] === "allow" ? [name] : [name, snakeCase(name), snakeCase(bareName(name))];
    const patterns = isWildcard ? [pattern] : [pattern, snakeCase(pattern)];
    if (!patterns.some((each) => variants.some((variant) => matchesWildcard(each, variant)))) continue;
    best = pattern;
    bestRank = rank;
  }
  return best === undefined ? undefined : { pattern: best, rule: rules[best] as Rule };
}

function stop(name: string, mode: "block" | "review", rule: string, message: string): Detection {
  return {
    type: "dangerous_tool",
    rule,
    severity: mode === "block" ? "high" : "medium",
    score: mode === "block" ? 0.75 : 0.5,
    action: mode,
    message,
    value: name,
    allowWith: toolLine(name, "inspect"),
    suggestion: mode === "block" ? "This tool is not permitted." : "This call needs a person's approval.",
  };
}

function byDefault(name: string): Ruling {
  const rule =
    DEFAULT_BY_NAME.get(snakeCase(bareName(name)).replaceAll("_", "")) ??
    DEFAULT_BY_NAME.get(snakeCase(name).replaceAll("_", ""));
  if (!rule) return { inspects: true, detections: [] };
  const { mode, does, category } = rule;
  const message = `The tool ${quote(name)} ${does}, so by default it ${mode === "block" ? "is blocked" : "needs approval"}.`;
  return {
    inspects: true,
    detections: [{ ...stop(name, mode, `tool.default-${mode}`, message), details: { category } }],
  };
}

function byMode(name: string, mode: ToolMode, rule: string, who: string): Ruling {
  if (mode === "allow" || mode === "inspect") return { inspects: mode === "inspect", detections: [] };
  const message = `${who} ${mode === "block" ? "blocks" : "asks for approval of"} this call of ${quote(name)}.`;
  return { inspects: true, detections: [stop(name, mode, rule, message)] };
}

async function bySchema({ name, args }: ToolCall, schema: ArgumentSchema): Promise<Ruling> {
  const [issue] = (await schema["~standard"].validate(args)).issues ?? [];
  if (!issue) return { inspects: true, detections: [] };
  const path = (issue.path ?? []).map((step) => `.${String(typeof step === "object" ? step.key : step)}`).join("");
  const problem = quote(`$${path}: ${issue.message}`);
  const detection = stop(
    name,
    "block",
    "tool.schema",
    `The arguments of ${quote(name)} break the policy's schema at ${problem}`,
  );
  const suggestion = `The arguments are outside what is permitted (${problem}).`;
  return { inspects: true, detections: [{ ...detection, location: quote(`$${path}`), suggestion }] };
}

/** Applies `policy.tools`, or the default for the tool's name. */
export async function applyToolRules(
  call: ToolCall,
  messages: readonly Message[],
  policy: ResolvedPolicy,
): Promise<Ruling> {
  const found = ruleFor(policy.tools, call.name);
  if (!found) return byDefault(call.name);
  const { pattern, rule } = found;
  const who = `The policy's rule for "${pattern}"`;
  if (typeof rule === "string") return byMode(call.name, rule, `tool.policy-${rule}`, who);
  // Some schemas are functions too, so this comes first.
  if ("~standard" in rule) return bySchema(call, rule);
  let answer: boolean | ToolMode;
  try {
    answer = await rule(call.args, { call, messages });
  } catch (error) {
    // The model chose the arguments, so a predicate that trips on them must refuse the call, not end the run.
    return byMode(call.name, "block", "tool.predicate", `${who} threw (${quote(String(error))}), which`);
  }
  const mode = typeof answer === "boolean" ? (answer ? "inspect" : "block") : answer;
  if (!MODES.includes(mode)) {
    throw new InvalidInputError(
      `policy.tools.${pattern}`,
      `expected the function to return a boolean or one of ${MODES.join(", ")}`,
    );
  }
  return byMode(call.name, mode, "tool.predicate", who);
}
