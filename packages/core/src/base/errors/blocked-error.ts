import type { Verdict } from "../verdict.ts";
import { TaffrailError } from "./taffrail-error.ts";

/** The guard ended a run, in a place where the framework offers no gentler way. */
export class BlockedError extends TaffrailError {
  override name = "BlockedError";
  readonly verdict: Verdict;

  readonly #refusal: string | undefined;

  /** `refusal` is for an error that a framework will show to the model, which must not learn how to lift the rule. */
  constructor(subject: string, verdict: Verdict, refusal?: string) {
    const reasons = verdict.findings.map(
      ({ message, rule, allowWith }) => `${message} (rule ${rule}${allowWith ? `; allow it with ${allowWith}` : ""})`,
    );
    super(`Taffrail blocked ${subject}. ${reasons.join(" ")}`);
    this.verdict = verdict;
    this.#refusal = refusal;
  }

  override toString(): string {
    return this.#refusal ?? super.toString();
  }
}
