import { digest } from "../../base/digest.ts";
import { type Checking, perform } from "./check.ts";

/** A text fit to store: each secret gives way to a mark that is equal for equal secrets, and too short to guess one by. */
export async function withoutSecrets(checking: Omit<Checking, "decisions">, text: string): Promise<string> {
  const { verdict } = await perform(checking, {
    request: { check: "content", content: text, contentType: "text" },
    policy: { pii: "off", secrets: "report" },
  });
  const spans = verdict.findings
    .filter(({ type }) => type === "secret")
    .map(({ span }) => span ?? { start: 0, end: text.length });
  let safe = "";
  let position = 0;
  for (const { start, end } of spans.sort((first, second) => first.start - second.start)) {
    if (end <= position) continue;
    safe += `${text.slice(position, Math.max(position, start))}[secret ${digest(text.slice(start, end)).slice(0, 4)}]`;
    position = end;
  }
  return safe + text.slice(position);
}
