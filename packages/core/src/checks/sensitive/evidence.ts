import { splice } from "../../text/sanitize/splice.ts";
import { findSecrets } from "./secrets/index.ts";

const LONGEST_QUOTE = 200;
// Masking reads past the end of the quote, so that a secret which straddles it is still recognised.
const MASKED_LENGTH = 8192;

/** A passage made fit for a finding: on one line, short, and with its secrets masked. */
export function quote(text: string): string {
  const head = text.slice(0, MASKED_LENGTH);
  const line = splice(head, findSecrets(head)).replace(/\s+/g, " ").trim();
  return line.length > LONGEST_QUOTE ? `${line.slice(0, LONGEST_QUOTE - 1).replace(/[\ud800-\udbff]$/, "")}…` : line;
}
