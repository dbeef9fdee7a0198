import { CUE_REACH } from "../../text/matches.ts";
import { cuedStarts, LONGEST_CUED_VALUE } from "./personal-data/cued.ts";
import { narrow } from "./personal-data/index.ts";
import { privateKeyBlocks } from "./secrets/private-key.ts";

export { CUE_REACH };

// More than the longest pattern, a JSON Web Token, can read. What starts before that is settled even in one long word.
const LONGEST_WORD = 6144;
// Twelve groups of 19 digits, with their separators.
const LONGEST_NUMBER = 280;
const LONGEST_KEY_HEADER = 64;

/** Matches are made of these, so any other character, CJK included, ends a word. */
const WORD_CHARACTER = /[!-~À-ž]/;
const OPEN_KEY_HEADER = /-----BEGIN [A-Z0-9 ]*-{0,4}$/;
const OPEN_NUMBER = /[+(\d][\d ().+-]*(?:x\d*)?$/;
/** A word such as "office" after a number makes it a phone. */
const OPEN_LABEL = /[+(\d][\d ().+-]{6,}(?:x\d+[ (-]{1,2})?[a-z]{1,6} ?$/i;
const OPEN_IBAN = /\b[A-Z]{2}\d\d(?:[ -][A-Z0-9]{4}){0,7}(?:[ -][A-Z0-9]{0,4})?$/i;

function startOfWord(text: string, from: number): number {
  const floor = Math.max(0, from - LONGEST_WORD);
  let start = from;
  while (start > floor && WORD_CHARACTER.test(narrow(text.charAt(start - 1)))) start--;
  return start;
}

function startOfOpen(pattern: RegExp, tail: string, textLength: number): number {
  return textLength - (pattern.exec(tail)?.[0].length ?? 0);
}

/**
 * The offset from which appended text could still create, extend or cancel a secret or personal-data match.
 * Matches that start before it are final, and all that are found later start at or after it.
 */
export function undecidedFrom(text: string, options: { personalData: boolean }): number {
  let offset = Math.min(
    startOfWord(text, text.length),
    startOfOpen(OPEN_KEY_HEADER, text.slice(-LONGEST_KEY_HEADER), text.length),
    privateKeyBlocks(text).find(({ isOpen }) => isOpen)?.start ?? text.length,
  );
  if (!options.personalData) return offset;
  const numberTail = narrow(text.slice(-LONGEST_NUMBER));
  for (const pattern of [OPEN_NUMBER, OPEN_LABEL, OPEN_IBAN])
    offset = Math.min(offset, startOfOpen(pattern, numberTail, text.length));
  const tail = narrow(text.slice(-(LONGEST_CUED_VALUE + CUE_REACH)));
  for (const start of cuedStarts(tail)) {
    const rest = tail.slice(start);
    const isClosed = rest.length > LONGEST_CUED_VALUE || /[\n!?。、]|[a-z]\./.test(rest);
    if (!isClosed) offset = Math.min(offset, text.length - rest.length);
  }
  return offset;
}
