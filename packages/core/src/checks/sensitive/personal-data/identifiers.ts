import type { Span } from "../../../base/verdict.ts";
import { matchesNear, matchesOf } from "../../../text/matches.ts";
import { passesIbanCheck } from "./checksums.ts";
import type { Match } from "./kinds.ts";

const LETTER = "A-Za-zÀ-ÖØ-öø-ž";
// Found from its @, which is rare, and read backwards from there.
const EMAIL = new RegExp(
  `@(?<=([${LETTER}0-9_][${LETTER}\\w.%+'-]{0,63})@)(?:[${LETTER}0-9-]{1,63}\\.){1,6}[A-Za-z]{2,24}(?![A-Za-z0-9])`,
  "g",
);
const NOT_A_MAILBOX = /\.(?:png|jpe?g|gif|svg|webp|avif|css|js|ts|json)$|^git@/i;
const URL_USER = /:\/\/[^\s/@]*$/;
const LONGEST_URL_USER = 80;

export function findEmails(text: string): Match[] {
  if (!text.includes("@")) return [];
  return matchesOf(EMAIL, text).flatMap((match): Match[] => {
    let start = match.index - (match[1]?.length ?? 0);
    if (text[start - 1] === "\\" && start + 1 < match.index && /[nrt]/.test(text[start] ?? "")) start++;
    const end = match.index + match[0].length;
    const isUrlUser = URL_USER.test(text.slice(Math.max(0, start - LONGEST_URL_USER), start));
    return isUrlUser || NOT_A_MAILBOX.test(text.slice(start, end)) ? [] : [{ kind: "email", start, end }];
  });
}

const IBAN = /\b[A-Z]{2}\d\d(?:[A-Z0-9]{11,30}|(?:[ -][A-Z0-9]{4}){2,7}(?:[ -][A-Z0-9]{1,3})?)\b/iy;
const CHECK_DIGITS = /\d\d[ -]?[A-Za-z0-9]{4}[ -]?[A-Za-z0-9]{0,3}\d/g;
const SHORTEST_IBAN = 15;
const IBAN_COUNTRY =
  /^(?:A[DELTZ]|B[AEGHRY]|C[HRYZ]|D[EKO]|E[EGS]|F[IOR]|G[BEILRT]|H[RU]|I[ELQST]|JO|K[WZ]|L[BCITUVY]|M[CDEKRTU]|N[LO]|P[KLST]|QA|R[OSU]|S[ACEIKMTV]|T[LNR]|UA|V[AG]|XK)/i;

export function findIbans(text: string, areas?: readonly Span[]): Match[] {
  const found: Match[] = [];
  for (const { 0: run, index } of matchesNear(CHECK_DIGITS, 2, IBAN, text, areas)) {
    if (!IBAN_COUNTRY.test(run)) continue;
    // A short word after the number looks like one more group.
    for (let iban = run; iban.length >= SHORTEST_IBAN; iban = iban.replace(/[ -]?[^ -]*$/, "")) {
      if (!passesIbanCheck(iban.replace(/[ -]/g, ""))) continue;
      found.push({ kind: "iban", start: index, end: index + iban.length });
      break;
    }
  }
  return found;
}

const IPV6 = /(?<![\w:.])[0-9a-f]{1,4}(?::[0-9a-f]{0,4}){2,7}(?![\w:])/iy;
const TWO_COLONS = /:[0-9a-fA-F]{0,4}:/g;

function isIpv6(address: string): boolean {
  const groups = address.split(":").filter(Boolean);
  const gaps = address.split("::").length - 1;
  if (address.includes(":::") || /[^:]:$/.test(address) || !/\d/.test(address)) return false;
  // Eight pairs are a hardware address or a fingerprint, and `1::2` is a slice in Python.
  return (
    groups.some((group) => group.length > 2) &&
    (gaps === 0 ? groups.length === 8 : gaps === 1 && groups[0]?.length === 4)
  );
}

/** An address with no `::` is long enough to lie in one of the `runs`. */
export function findIpv6Addresses(text: string, runs?: readonly Span[]): Match[] {
  return matchesNear(TWO_COLONS, 4, IPV6, text, text.includes("::") ? undefined : runs)
    .filter((match) => isIpv6(match[0]))
    .map(({ 0: address, index }) => ({ kind: "ip-address", start: index, end: index + address.length }));
}
