import { digest } from "../../base/digest.ts";
import { type Performing, perform } from "./perform.ts";

/** Where a text's secrets are, in order, and its personal data if asked. All of it, if it could not be read. */
export async function spansToHide(
  { services, caller }: Performing,
  text: string,
  hidesPersonalData = false,
): Promise<{ start: number; end: number }[]> {
  // After a line break, a text that begins like a PDF or RTF file is still read as it stands.
  const { verdict } = await perform(
    { services, caller, size: text.length },
    {
      request: { check: "content", content: `\n${text}`, contentType: "text" },
      policy: { pii: hidesPersonalData ? "report" : "off", secrets: "report" },
    },
  );
  return verdict.findings
    .filter(({ type }) => type === "secret" || type === "pii" || type === "limit")
    .map(({ span }) => (span ? { start: span.start - 1, end: span.end - 1 } : { start: 0, end: text.length }))
    .sort((first, second) => first.start - second.start);
}

/** A text fit to store: each secret gives way to a mark that is equal for equal secrets, and too short to guess one by. */
export async function withoutSecrets(performing: Performing, text: string): Promise<string> {
  let safe = "";
  let position = 0;
  for (const { start, end } of await spansToHide(performing, text)) {
    if (end <= position) continue;
    safe += `${text.slice(position, Math.max(position, start))}[secret ${digest(text.slice(start, end)).slice(0, 4)}]`;
    position = end;
  }
  return safe + text.slice(position);
}
