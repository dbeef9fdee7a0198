import { stricter } from "../../base/policy/action.ts";
import type { Finding, Verdict } from "../../base/verdict.ts";

function keyOf({ rule, span, location, message }: Finding): string {
  return JSON.stringify([rule, span?.start, span?.end, location, message]);
}

function without(findings: Finding[], others: Finding[]): Finding[] {
  const keys = new Set(others.map(keyOf));
  return findings.filter((finding) => !keys.has(keyOf(finding)));
}

function acts(findings: Finding[]): boolean {
  return findings.some(({ allowWith }) => allowWith !== undefined);
}

export function isSameVerdict(first: Verdict, second: Verdict): boolean {
  const sameCount = first.findings.length === second.findings.length;
  return (
    first.action === second.action &&
    first.score === second.score &&
    sameCount &&
    without(first.findings, second.findings).length === 0
  );
}

/**
 * Joins what only this process knows with what only the server knows. `base` is the verdict with neither, `ours` has
 * the detectors and tool rules that are code, and `theirs` has the project's policy, its judge and its profiles.
 * `recheck` runs our side on the server's cleaned text, when both sides cut something.
 */
export async function mergeVerdicts(
  base: Verdict,
  ours: Verdict,
  theirs: Verdict,
  recheck: (sanitized: unknown) => Promise<Verdict>,
): Promise<Verdict> {
  if (isSameVerdict(theirs, base)) return ours;
  const added = without(ours.findings, base.findings);
  const kept = without(theirs.findings, without(base.findings, ours.findings));
  const findings = [...added, ...kept];
  const score = Math.max(
    ours.score === base.score ? 0 : ours.score,
    kept.length === theirs.findings.length ? theirs.score : 0,
    ...kept.slice(0, 1000).map((finding) => finding.score * Number(acts([finding]))),
  );
  if (!acts(added)) return acts(kept) ? { ...theirs, score, findings } : { action: "allow", score, findings };
  if (!acts(kept)) return { ...ours, score: Math.max(score, ours.score), findings };
  const verdict: Verdict = {
    action: stricter(ours.action, theirs.action),
    score: Math.max(score, ours.score),
    findings,
  };
  if (theirs.sanitized === undefined) return verdict;
  const again = await recheck(theirs.sanitized);
  const sanitized = again.action === "allow" ? theirs.sanitized : again.sanitized;
  return sanitized === undefined ? { ...verdict, action: "block" } : { ...verdict, sanitized };
}
