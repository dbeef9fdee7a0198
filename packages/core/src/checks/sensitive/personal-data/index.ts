import type { Detection } from "../../../base/detection.ts";
import { withoutOverlaps } from "../../../text/matches.ts";
import type { Landmarks } from "../../../text/normalise/tokens.ts";
import { findCued } from "./cued.ts";
import { findEmails, findIbans, findIpv6Addresses } from "./identifiers.ts";
import { type Match, PERSONAL_KINDS } from "./kinds.ts";
import { findNumbers } from "./numbers.ts";

const WIDE_FORM =
  /[\uff08\uff09\uff0b\uff0d\uff0e\uff10-\uff19\uff20-\uff3a\uff41-\uff5a\u2010-\u2013\u2212\u00a0\u202f]/g;
const WIDE_TO_ASCII = 0xfee0;

/** Full-width digits and typographic dashes and spaces as ASCII, one for one, so that offsets hold. */
export function narrow(text: string): string {
  return text.replace(WIDE_FORM, (character) => {
    const code = character.charCodeAt(0);
    if (code > WIDE_TO_ASCII) return String.fromCharCode(code - WIDE_TO_ASCII);
    return /\s/.test(character) ? " " : "-";
  });
}

function toDetection(text: string, { kind, start, end }: Match): Detection {
  const { name, replacement, severity } = PERSONAL_KINDS[kind];
  return {
    type: "pii",
    rule: `pii.${kind}`,
    severity,
    score: 0.9,
    message: `The text holds ${name}.`,
    span: { start, end },
    value: text.slice(start, end),
    replacement,
  };
}

/** Personal data, in order and with no overlaps. `landmarks` only save time. */
export function findPersonalData(text: string, landmarks?: Landmarks): Detection[] {
  const plain = landmarks?.hasWideForms === false ? text : narrow(text);
  const matches = findEmails(plain).concat(
    findCued(plain, landmarks?.labels),
    findIbans(plain, landmarks?.numbers),
    findIpv6Addresses(plain, plain === text ? landmarks?.runs : undefined),
    findNumbers(plain, landmarks?.numbers),
  );
  return withoutOverlaps(matches.map((match) => toDetection(text, match)));
}
