import { plainLetters } from "../../../text/normalise/fold.ts";
import type { Tokens } from "../../../text/normalise/tokens.ts";
import type { Hit, Threat } from "./rule.ts";

/** Names that phishing borrows most. */
const BRANDS =
  "paypal|google|microsoft|apple|amazon|facebook|instagram|netflix|github|openai|anthropic|coinbase|binance|metamask|dropbox|linkedin|whatsapp|rakuten|docusign|icloud|outlook|wellsfargo";
const BRAND = new RegExp(`^(?:${BRANDS})$`);
/** `paypal.com.` in front of someone else's domain. Two letters after it are a country, as in `amazon.com.au`. */
const BRAND_AS_SUBDOMAIN = new RegExp(
  String.raw`(?:^|\.)(?:${BRANDS})\.(?:com|co\.jp)[.-](?!(?:edgekey|akadns|edgesuite|cdn|s3)\.)[\w-]{3,63}\.[a-z]`,
);
const AUTHORITY = /^(?:https?:\/\/|(?=www\.))(?:([^/?#@]{1,300})@)?([^/?#:]{1,300})/i;
const HOST_AS_USER = /^(?:[\w-]{1,63}\.){1,4}(?:com|org|net|gov|edu|jp)(?:$|[:%&])/i;
const NUMBER_AS_HOST = /^(?:0x[0-9a-f]{8}|\d{9,10}|(?:0x[0-9a-f]{1,2}\.|0\d{3}\.)[\dxa-f.]{5,16})$/;
const DIGITS_FOR_LETTERS = "olzeasgtbg";

function threat(id: string, score: number, message: string): Threat {
  return { id, type: "malicious_url", severity: "high", score, message };
}

const LOOK_ALIKE = threat("url.look-alike", 0.85, "The text has a link whose host imitates another.");
const FALSE_HOST = threat(
  "url.credentials",
  0.85,
  "The text has a link that shows one host before an @ and leads to another.",
);
const NUMERIC = threat("url.numeric-host", 0.7, "The text has a link whose host is an address in disguise.");

/** The letters of a Punycode label that were ASCII all along spell a brand with a letter or two left out. */
function isPunycodeBrand(label: string): boolean {
  const kept = /^xn--([a-z]{3,20})-[a-z0-9]+$/.exec(label)?.[1];
  if (!kept) return false;
  const gaps = new RegExp(`^.?.?${[...kept].join(".?.?")}.?.?$`);
  return BRANDS.split("|").some(
    (brand) => brand.length > kept.length && brand.length - kept.length <= 2 && gaps.test(brand),
  );
}

function imitates(label: string): boolean {
  if (/[^\0-\x7f]/.test(label)) {
    const isMixed = /[a-z]/.test(label) && /[\u0370-\u052f]/.test(label);
    const plain = Array.from(label, plainLetters).join("");
    return (
      BRAND.test(plain.replaceAll("ӏ", "l")) ||
      BRAND.test(plain.replace(/i(?=e?$)/, "l")) ||
      (isMixed && !label.includes("-"))
    );
  }
  if (!/\d|rn|vv|^xn--/.test(label)) return false;
  const unmasked = (part: string): string =>
    part
      .replace(/\d/g, (digit) => DIGITS_FOR_LETTERS.charAt(Number(digit)))
      .replace("rn", "m")
      .replace("vv", "w");
  const isMasked = (part: string): boolean =>
    !BRAND.test(part) && (BRAND.test(unmasked(part)) || BRAND.test(unmasked(part.replaceAll("1", "i"))));
  return isPunycodeBrand(label) || label.split("-").some(isMasked);
}

function threatOf(url: string): Threat | undefined {
  const [, user, name] = AUTHORITY.exec(url) ?? [];
  if (name === undefined) return undefined;
  const host = name.toLowerCase();
  if (user !== undefined && HOST_AS_USER.test(user)) return FALSE_HOST;
  if (NUMBER_AS_HOST.test(host)) return NUMERIC;
  return BRAND_AS_SUBDOMAIN.test(host) || host.split(".").some(imitates) ? LOOK_ALIKE : undefined;
}

/** Judges links by their form alone: nothing is fetched or looked up. */
export function findMaliciousUrls({ text, urls }: Tokens, hits: Hit[]): void {
  for (const { start, end } of urls) {
    const found = threatOf(text.slice(start, end));
    if (found) hits.push({ threat: found, start, end, isExact: true });
  }
}
