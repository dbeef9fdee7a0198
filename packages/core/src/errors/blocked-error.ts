import type { Verdict } from "../verdict.ts";
import { TaffrailError } from "./taffrail-error.ts";

/** The guard ended a run, in a place where the framework offers no gentler way. */
export class BlockedError extends TaffrailError {
  override name = "BlockedError";
  readonly verdict: Verdict;

  constructor(subject: string, verdict: Verdict) {
    const reasons = verdict.findings.map(
      ({ message, rule, allowWith }) => `${message} (rule ${rule}${allowWith ? `; allow it with ${allowWith}` : ""})`,
    );
    super(`Taffrail blocked ${subject}. ${reasons.join(" ")}`);
    this.verdict = verdict;
  }
}
