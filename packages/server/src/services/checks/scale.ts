import type { Action, Verdict } from "taffrail";

export function hundredths(score: number): number {
  return Math.round(score * 100) / 100;
}

/** The score, held inside the band that a family's levels give the action, so that the two never disagree. */
export function scoreInBand(
  { action, score }: Pick<Verdict, "action" | "score">,
  bands: Record<Action, [number, number]>,
): number {
  const [least, most] = bands[action];
  return Math.min(most, Math.max(least, hundredths(score)));
}

/** What may be used of a text: all of it, its cleaned form, or nothing when it could not be cleaned. */
export function usableText({ action, sanitized }: Verdict, original: string): string {
  if (action === "allow") return original;
  return typeof sanitized === "string" ? sanitized : (JSON.stringify(sanitized) ?? "");
}
