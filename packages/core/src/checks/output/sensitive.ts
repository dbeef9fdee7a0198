import type { ResolvedPolicy } from "../../base/policy/policy.ts";
import { findPersonalData } from "../sensitive/personal-data/index.ts";
import { findSecrets } from "../sensitive/secrets/index.ts";
import { undecidedFrom } from "../sensitive/undecided.ts";
import { endOf, LOOK_BEHIND, type Scanner, shift } from "./scanner.ts";

/** Secrets and personal data. */
export function sensitiveScanner(policy: ResolvedPolicy): Scanner {
  const personalData = policy.pii !== "off";
  let decided = 0;
  return (window, found) => {
    const base = Math.max(window.base, decided - LOOK_BEHIND);
    const text = window.text.slice(base - window.base);
    const limit = window.isFinal ? endOf(window) : base + undecidedFrom(text, { personalData });
    if (limit <= decided) return decided;
    const matches = [
      ...(policy.secrets === "off" ? [] : findSecrets(text)),
      ...(personalData ? findPersonalData(text) : []),
    ];
    for (const match of matches) {
      const start = base + (match.span?.start ?? 0);
      if (start >= decided && start < limit) found.push(shift(match, base));
    }
    decided = limit;
    return decided;
  };
}
