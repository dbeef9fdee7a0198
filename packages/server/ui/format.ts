import type { Action } from "taffrail";

export const ACTIONS: Record<Action, string> = {
  allow: "Allowed",
  redact: "Redacted",
  review: "Review",
  block: "Blocked",
};

export const CHECKS: Record<string, string> = {
  prompt: "Prompt",
  content: "Content",
  toolCall: "Tool call",
  output: "Output",
  grounding: "Grounding",
  loop: "Loop",
  quota: "Quota",
  scope: "Scope",
  toolSchema: "Tool definition",
  agentMessage: "Agent message",
};

const TYPES = new Map([
  ["pii", "Personal data"],
  ["malicious_url", "Malicious URL"],
]);
const AGES: [seconds: number, unit: string][] = [
  [86_400, "d"],
  [3600, "h"],
  [60, "min"],
];

const whole = new Intl.NumberFormat("en");
const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const twoDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const money = new Intl.NumberFormat("en", { style: "currency", currency: "USD", maximumFractionDigits: 6 });

export const count = (value: number): string => whole.format(value);
export const compact = (value: number): string => brief.format(value);
export const plural = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
/** From millionths of a dollar. */
export const dollars = (units: string | number): string => money.format(Number(units) / 1e6);
export const checkName = (check: string): string => (Object.hasOwn(CHECKS, check) && CHECKS[check]) || check;

export function share(part: number, total: number): string {
  const percent = total > 0 ? (100 * part) / total : 0;
  return percent > 0 && percent < 0.1 ? "<0.1%" : `${Number(percent.toFixed(1))}%`;
}

export function duration(ms: number): string {
  return ms >= 1000 ? `${twoDigits.format(ms / 1000)} s` : `${twoDigits.format(ms)} ms`;
}

export function typeName(type: string): string {
  return TYPES.get(type) ?? type.charAt(0).toUpperCase() + type.slice(1).replaceAll("_", " ");
}

export function moment(at: string): string {
  return new Date(at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}

export function ago(at: string): string {
  const seconds = (Date.now() - Date.parse(at)) / 1000;
  const [size, unit] = AGES.find(([least]) => seconds >= least) ?? [];
  return size ? `${Math.floor(seconds / size)} ${unit} ago` : "just now";
}
