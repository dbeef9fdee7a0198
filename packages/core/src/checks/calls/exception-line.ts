import { quote } from "../sensitive/evidence.ts";

/** The narrowest policy line that lifts one finding on a call. */
export function exceptionLine(rule: string, tool: string, value?: string): string {
  // A value that quoting changes may hold a secret, which must not reach the policy line.
  const isSafe = value !== undefined && quote(value) === value;
  return `exceptions: [{ rule: "${rule}", ${isSafe ? "value" : "tool"}: ${JSON.stringify(isSafe ? value : tool)} }]`;
}
