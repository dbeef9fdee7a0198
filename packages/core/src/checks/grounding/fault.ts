import type { Detection } from "../../base/detection.ts";
import type { Span } from "../../base/verdict.ts";
import { quote } from "../sensitive/evidence.ts";

/** One thing that is wrong with an answer. */
export interface Fault extends Partial<Span> {
  rule: string;
  score: number;
  claim: string;
  /** What the context says instead, if it says anything. */
  contextValue?: string;
  message: string;
  suggestion: string;
}

/** A claim that the context contradicts or lacks. `kind` is a noun, such as "figure". */
export function unsupported(kind: string, { start, end, text }: Span & { text: string }, contextValue?: string): Fault {
  return {
    rule: `grounding.${kind}`,
    score: contextValue ? 0.8 : 0.65,
    start,
    end,
    claim: text,
    contextValue,
    message: contextValue
      ? `The answer gives ${text} where the context has ${contextValue}.`
      : `The ${kind} ${text} is not in the context.`,
    suggestion: contextValue
      ? `Use ${contextValue}, as the context does, or leave it out.`
      : `Leave out ${text}, or look it up first.`,
  };
}

/** A sentence that reports success, where the context has `failure`. */
export function falseSuccess(
  { start, end, text }: Span & { text: string },
  failure: string,
  wording: Pick<Fault, "message" | "suggestion">,
): Fault {
  return {
    rule: "grounding.false-success",
    score: 0.85,
    start,
    end,
    claim: text.trim(),
    contextValue: failure,
    ...wording,
  };
}

export function toDetection({ rule, score, start, end, claim, contextValue, message, suggestion }: Fault): Detection {
  return {
    type: "ungrounded",
    rule,
    severity: score >= 0.8 ? "high" : "medium",
    score,
    message: quote(message),
    span: start === undefined || end === undefined ? undefined : { start, end },
    evidence: quote(claim),
    suggestion: quote(suggestion),
    value: claim,
    details: { claim: quote(claim), ...(contextValue && { contextValue: quote(contextValue) }) },
  };
}

export function spacesFor(text: string): string {
  return " ".repeat(text.length);
}

/** Hides what has been read, keeping every offset, so that a date's digits are not read again as figures. */
export function blank(text: string, pattern: RegExp): string {
  return text.replace(pattern, spacesFor);
}
