import type { CheckContext } from "../../base/check.ts";
import { flatten, parseIfJson } from "../../text/leaves.ts";
import { snakeCase } from "../../text/names.ts";
import { type Step, tellsOfFailure } from "./step-kinds.ts";

export type { Step };

const TRACE_NAME = "(?:request|req|trace|span|correlation|ray|invocation|chunk)[ _-]?id|nonce|idempotency[ _-]?key";
const CLOCK_NAME =
  "timestamp|ts|now|(?:server|current|response)_time|(?:checked|fetched|generated|retrieved)_at|(?:elapsed|duration|latency|took)(?:_ms|_s|_seconds|_time)?";
const TRACE_FIELD = new RegExp(`^(?:x_)?(?:${TRACE_NAME})$`);
const CLOCK_FIELD = new RegExp(`^(?:${CLOCK_NAME})$`);

// What changes from one try to the next although nothing has happened.
const NOISE = new RegExp(
  [
    String.raw`\b\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d(?::\d\d(?:[.,]\d{1,9})?)?(?:Z|[+-]\d\d:?\d\d)?`,
    String.raw`\b\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?\b`,
    String.raw`\b(?:${TRACE_NAME}|timestamp)["']?[ :=#]{1,3}["']?[\w.-]{1,80}`,
    String.raw`\breq[_-]\w{4,80}`,
    String.raw`\b(?:\d{1,4}m ?)?\d{1,9}(?:\.\d{1,9})? ?(?:[mµun]?s|secs?|(?:milli)?seconds?)\b`,
    String.raw`\b(?:attempt|retry|try) #?\d{1,6}\b`,
  ].join("|"),
  "gi",
);
// A fresh id in a success is a new thing made; in a failure it only labels the failure.
const FRESH_ID =
  /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|\b1\d{9}(?:\d{3})?\b|\b(?:0x)?[\da-f]{12,64}\b|\b(?:pid|node)[ :=]{1,2}\d{1,8}|\/tmp\/tmp[\w.]{6,12}/gi;
// The guard's own warning is added to the result of a looping step, and must not pass for progress.
const NOTICE = /\s{0,4}\[Taffrail\][^\n]*/g;

/** 53 bits, so that two different steps in a window of 50 are as good as never equal. */
function digest(text: string): string {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    low = Math.imul(low ^ unit, 0x01000193);
    high = Math.imul(high ^ unit, 0x85ebca6b) ^ (high >>> 15);
  }
  return `${low >>> 0}.${high >>> 11}`;
}

function canonical(value: unknown, part: "params" | "result", depthLimit: number): string {
  const bare = typeof value === "string" && part === "result" ? value.replace(NOTICE, "") : value;
  const lines: string[] = [];
  const { leaves } = flatten(parseIfJson(bare), depthLimit);
  for (const { key, path, text } of leaves) {
    const field = snakeCase(key);
    // A lone request id in the params is the thing asked about, as in a batch of approvals.
    const isNoise = (TRACE_FIELD.test(field) || CLOCK_FIELD.test(field)) && (part === "result" || leaves.length > 1);
    if (isNoise || (part === "result" && text.startsWith("[Taffrail]"))) continue;
    lines.push(`${path}=${part === "result" ? text.replace(NOTICE, "").replace(NOISE, "").trim() : text}`);
  }
  const joined = lines.sort().join("\n");
  return part === "result" && tellsOfFailure(joined) ? joined.replace(FRESH_ID, "") : joined;
}

const digestsByObject = { params: new WeakMap<object, string>(), result: new WeakMap<object, string>() };

export function digestOf(value: unknown, part: "params" | "result", { cache, policy }: CheckContext): string {
  const isObject = typeof value === "object" && value !== null;
  const namespace = part === "params" ? "loop params" : "loop result";
  let known = isObject ? digestsByObject[part].get(value) : cache.get<string>(namespace, String(value));
  if (known !== undefined) return known;
  known = digest(canonical(value, part, policy.limits.jsonDepth));
  if (isObject) digestsByObject[part].set(value, known);
  else cache.set(namespace, String(value), known, known.length);
  return known;
}

/** Equal for two steps that differ only in key order, timestamps, timings and request ids. */
export function fingerprintOf({ action, params, result }: Step, context: CheckContext): string {
  return `${digestOf(params, "params", context)} ${digestOf(result, "result", context)} ${action}`;
}
