import type { DecisionEvent } from "taffrail";
import { printable } from "./terminal.ts";

/** Tells the developer, on standard error, of each finding that acted and of how to lift it. */
export function logDecision({ check, tool, verdict }: DecisionEvent): void {
  for (const { rule, message, allowWith } of verdict.findings.filter((finding) => finding.allowWith)) {
    console.error(
      printable(`taffrail: ${verdict.action} ${check} ${tool ?? ""} [${rule}] ${message} Allow it with ${allowWith}`),
    );
  }
}
