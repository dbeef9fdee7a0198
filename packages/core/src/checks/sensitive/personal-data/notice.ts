import type { Policy } from "../../../base/policy/policy.ts";

let isSaid = false;

/** Whoever sets `pii: "redact"` expects names to go too, so they are told, once in a process, that most stay. */
export function noteUncoveredNames(policy: Policy | undefined): void {
  if (isSaid || policy?.pii !== "redact") return;
  isSaid = true;
  console.warn(
    'Taffrail: pii: "redact" hides emails, phones, cards, bank accounts and id numbers. Names and street addresses are not covered, except after a cue such as "my name is": @taffrail/local-judge covers them.',
  );
}
