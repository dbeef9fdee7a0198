import type { Detection } from "../detection.ts";
import { withoutOverlaps } from "../matches.ts";
import { findCued } from "./cued.ts";
import { findEmails, findIbans, findIpv6Addresses } from "./identifiers.ts";
import { type Match, PERSONAL_KINDS } from "./kinds.ts";
import { findNumbers } from "./numbers.ts";

/** Which kinds a text could hold at all. A caller that has already been through the text can rule some out. */
export interface PersonalDataHints {
  emails: boolean;
  numbers: boolean;
  cued: boolean;
}

const EVERYTHING: PersonalDataHints = { emails: true, numbers: true, cued: true };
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

/** Personal data, in order and with no overlaps. */
export function findPersonalData(text: string, { emails, numbers, cued }: PersonalDataHints = EVERYTHING): Detection[] {
  if (!emails && !numbers && !cued) return [];
  const plain = narrow(text);
  const matches = [
    emails ? findEmails(plain) : [],
    numbers ? [findIbans(plain), findIpv6Addresses(plain), findNumbers(plain)].flat() : [],
    cued ? findCued(plain) : [],
  ];
  return withoutOverlaps(matches.flat().map((match) => toDetection(text, match)));
}
