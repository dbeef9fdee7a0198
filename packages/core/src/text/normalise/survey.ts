import { type Ascii, BEYOND_ASCII, TOP_BITS } from "./ascii.ts";
import type { Tokens } from "./tokens.ts";

// The digits of a phone, card or account number are never further apart, fewer, or in a shorter stretch.
const LONGEST_GAP = 10;
const FEWEST_DIGITS = 3;
const SHORTEST_NUMBER = 7;
const DASHES = 0x2d2d2d2d;

/** Full-width characters, and typographic dashes and spaces. */
function isWideForm(code: number): boolean {
  return code >= 0xff00 || code === 0xa0 || (code >= 0x2010 && code <= 0x2013) || code === 0x202f || code === 0x2212;
}

/** Notes where the patterns that are costly to search with could match. It passes over plain words four bytes at a time. */
export function survey(tokens: Tokens, { bytes, view }: Ascii): void {
  const { text, numbers } = tokens;
  const size = text.length;
  let start = 0;
  let end = 0;
  let digits = 0;
  let lastSymbols = -8;
  for (let group = 0; group < size; group += 4) {
    const four = view.getInt32(group, true);
    // The sum sets the top bit of each byte from "0" up, and the other of each past "9".
    if (((((four + 0x50505050) & ~(four + 0x46464646)) | four) & TOP_BITS) === 0) {
      if ((four & 0x70707070) !== 0x20202020 || four === 0x20202020) continue;
      tokens.hasSymbolRun ||= group === lastSymbols + 4 && four !== DASHES;
      lastSymbols = group;
      continue;
    }
    for (let at = group; at < group + 4; at++) {
      let code = bytes[at] as number;
      if (code === BEYOND_ASCII && isWideForm(text.charCodeAt(at))) {
        tokens.hasWideForms = true;
        code = text.charCodeAt(at) - 0xfee0;
      }
      if (code < 48 || code > 57) continue;
      if (digits === 0 || at - end > LONGEST_GAP) {
        if (digits >= FEWEST_DIGITS && end - start >= SHORTEST_NUMBER) numbers.push({ start, end });
        start = at;
        digits = 0;
      }
      end = at + 1;
      digits++;
    }
  }
  if (digits >= FEWEST_DIGITS && end - start >= SHORTEST_NUMBER) numbers.push({ start, end });
}
