import type { Span } from "../../../base/verdict.ts";
import { matchesOf } from "../../../text/matches.ts";

/** An 8192-bit RSA key takes about 6.4 KB. */
export const LONGEST_PRIVATE_KEY = 16_384;

const HEADER = /-----BEGIN [A-Z0-9 ]{0,24}PRIVATE KEY(?: BLOCK)?-----/g;
const FOOTER = /^-----END [A-Z0-9 ]{0,24}PRIVATE KEY(?: BLOCK)?-----/;
const LONGEST_FOOTER = 56;
const SHORTEST_BODY_LINE = /[A-Za-z0-9+/]{16}/;

export interface PrivateKeyBlock extends Span {
  /** Whether more text could still lengthen it. */
  isOpen: boolean;
  /** A header that is only mentioned has no key material after it. */
  hasBody: boolean;
}

function blockAt(text: string, start: number, headerLength: number): PrivateKeyBlock {
  const reach = text.slice(start + headerLength, start + LONGEST_PRIVATE_KEY);
  const isCutShort = text.length < start + LONGEST_PRIVATE_KEY;
  const dashes = reach.indexOf("-----");
  const inside = dashes < 0 ? reach : reach.slice(0, dashes);
  const footer = dashes < 0 ? undefined : FOOTER.exec(reach.slice(dashes, dashes + LONGEST_FOOTER))?.[0];
  let length = dashes + (footer?.length ?? 0);
  if (footer === undefined) {
    // With no footer, the key runs as far as its lines of Base64 do.
    length =
      /^(?:(?:\s|\\[rn]){0,40}(?:[A-Za-z0-9+/=]{16,}|(?:Proc-Type|DEK-Info|Version|Comment):.*))*(?:\r?\n[A-Za-z0-9+/=]+(?=\r?\n|$))?/.exec(
        inside,
      )?.[0].length ?? 0;
  }
  const hasBody = SHORTEST_BODY_LINE.test(reach.slice(0, length));
  const isOpen = isCutShort && footer === undefined && (dashes < 0 || reach.length < dashes + LONGEST_FOOTER);
  return { start, end: start + headerLength + length, isOpen, hasBody };
}

export function privateKeyBlocks(text: string): PrivateKeyBlock[] {
  if (!text.includes("-----BEGIN ")) return [];
  return matchesOf(HEADER, text).map((header) => blockAt(text, header.index, header[0].length));
}
