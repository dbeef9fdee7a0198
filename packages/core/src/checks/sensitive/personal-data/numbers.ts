import type { Span } from "../../../base/verdict.ts";
import { matchesNear } from "../../../text/matches.ts";
import { passesLuhn, passesMyNumberCheck } from "./checksums.ts";
import type { Match, PersonalKind } from "./kinds.ts";

/** Groups of digits with the separators that people put between them, and perhaps an extension. */
const NUMBER =
  /(?<![\w+]|\d[.,:/-]|[A-Za-z][-/])(?:\+ ?|\((?=\+?\d{1,5}\))\+?)?\d{1,19}(?:(?:[ .-]|\) ?-?| ?\((?=\d{1,5}\)))\d{1,19}){0,11}(?:x\d{1,6})?(?!\w)/y;
const SEVERAL_DIGITS = /\d[\d ().-]{5}/g;
const SINGLE_DIGITS = /^\d(?: \d)+$/;
const FEWEST_PHONE_DIGITS = 7;
const MOST_PHONE_DIGITS = 15;
// A cue is the nearest few words, not anything in the sentence.
const CUE_LENGTH = 48;

const CARD_ISSUER = /^(?:[3-6]|2[2-7]|2131|1800|0604)/;
const CARD_LAYOUT = /^(?:\d{12,19}|\d{4}([ -])\d{4,6}(?:\1\d{1,5}){1,3})$/;
const CARD_CUE = /card|\bcc\b|visa|amex|maestro|カード|卡|카드|tarjeta|carte|karte/i;
const SSN_LAYOUT = /^(?!000|666|9)\d{3}([- ])(?!00)\d\d\1(?!0000)\d{4}$/;
const SSN_CUE = /\bssn\b|social security/i;
const MY_NUMBER_CUE = /マイナンバー|個人番号|my ?number|individual number/i;
const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;
const NOBODYS_ADDRESS = /^(?:127\.|0\.|255\.)/;
const VERSION_CUE = /(?:version|\bver\.?|\bv|build|release|section|firmware|[=~^]=|@)[ :="']{0,3}$/i;
const PHONE_CUE =
  /phone|\btel\b|mobile|\bcell|\bfax|\bcall|\bdial|\bring\b|\btext\b|\bsms\b|whatsapp|\breach|contact|\b(?:my|his|her|our|this) (?:\w+ )?number|\bmessages?\b|answering|\b(?:desk|office|home|work):|tel[eé]f|téléphone|handy|телефон|電話|携帯|电话|手机|전화|هاتف|फ़?ोन/i;
const LABEL_LENGTH = 12;
const PHONE_LABEL_AFTER = /^[ (-]{1,2}(?:office|fax|mobile|cell|home|work|phone)\b(?! \w)/i;
const OTHER_NUMBER_CUE =
  /(?:order|invoice|isbn|ticket|tracking|serial|account|reference|ref|\bid|sku|case|build|version|license|licence|code|zip|doi|注文番号)(?: ?(?:number|no\.?|id))?(?: is)?[ :#="'\u2029]{0,4}$|[$€£¥#] ?$/i;
const DATE_OR_AMOUNT =
  /^(?:\d{4}[-.]\d\d?[-.]\d\d?|\d\d?[-.]\d\d?[-.](?:\d\d|\d{4}))(?: |$)|^\d+\.\d+$|^(?:1\d|20)\d\d[- ](?:1\d|20)\d\d$/;
/** Layouts that are a phone number with no cue: international, North American, and national with a leading 0. */
const PHONE_LAYOUT =
  /^\(?\+ ?[1-9]|^(?:(?:00)?1[ .-])?(?:\(\d{3}\) ?-?|\d{3}[.-])\d{3}[ .-]\d{4}(?:x\d+)?$|^\(\d{2,5}\) ?\d{3,4}[ -]?\d{3,4}$|^0[1-9]\d{0,3}([ .-])\d{2,4}(?:\1\d{2,4}){1,3}$|^0[789]0\d{8}$|^0[1-9]\d{2,3} \d{6,7}$|^1[3-9]\d[ -]\d{4}[ -]\d{4}$/;

function isPhone(number: string, digitCount: number, before: string, after: string): boolean {
  if (digitCount < FEWEST_PHONE_DIGITS || digitCount > MOST_PHONE_DIGITS) return false;
  if (DATE_OR_AMOUNT.test(number) || /^\+\d+\.\d+$/.test(number) || OTHER_NUMBER_CUE.test(before)) return false;
  return (
    (digitCount > FEWEST_PHONE_DIGITS + 1 && PHONE_LAYOUT.test(number)) ||
    PHONE_CUE.test(before) ||
    PHONE_LABEL_AFTER.test(after)
  );
}

function kindOf(number: string, before: string, after: string): PersonalKind | undefined {
  if (IPV4.test(number)) return NOBODYS_ADDRESS.test(number) || VERSION_CUE.test(before) ? undefined : "ip-address";
  const digits = number.replace(/x\d+$|\D/g, "");
  if (SSN_LAYOUT.test(number) || (digits.length === 9 && SSN_CUE.test(before))) return "us-ssn";
  if (digits.length === 12 && passesMyNumberCheck(digits)) {
    if (MY_NUMBER_CUE.test(before) || /^\d{4}([ -])\d{4}\1\d{4}$/.test(number)) return "jp-my-number";
  }
  if (digits.length >= 12 && digits.length <= 19 && CARD_LAYOUT.test(number) && passesLuhn(digits)) {
    if (CARD_CUE.test(before) || (CARD_ISSUER.test(digits) && !OTHER_NUMBER_CUE.test(before))) return "card";
  }
  if (digits.length === 12 && MY_NUMBER_CUE.test(before)) return "jp-my-number";
  return isPhone(number, digits.length, before, after) ? "phone" : undefined;
}

/** A run such as a card followed by its expiry holds several numbers, so the longest that is one is taken first. */
function splitRun(text: string, start: number, run: string, found: Match[]): void {
  const groups = run.split(" ");
  let offset = start;
  for (let first = 0; first < groups.length; ) {
    const before = text.slice(Math.max(0, offset - CUE_LENGTH), offset);
    let taken = 1;
    for (let last = groups.length; last > first; last--) {
      const number = groups.slice(first, last).join(" ");
      if (number.length < FEWEST_PHONE_DIGITS) break;
      const kind = kindOf(number, before, text.slice(offset + number.length, offset + number.length + LABEL_LENGTH));
      if (!kind || (kind === "phone" && number !== run && !PHONE_LAYOUT.test(number))) continue;
      if (kind === "jp-my-number" && number !== run && !MY_NUMBER_CUE.test(before)) continue;
      found.push({ kind, start: offset, end: offset + number.length });
      taken = last - first;
      break;
    }
    for (; taken > 0; taken--) offset += (groups[first++]?.length ?? 0) + 1;
  }
}

/** Phones, cards, IPv4 addresses and national ids. */
export function findNumbers(text: string, areas?: readonly Span[]): Match[] {
  const found: Match[] = [];
  for (const { 0: run, index } of matchesNear(SEVERAL_DIGITS, 2, NUMBER, text, areas)) {
    if (run.length >= FEWEST_PHONE_DIGITS && !SINGLE_DIGITS.test(run)) splitRun(text, index, run, found);
  }
  return found;
}
