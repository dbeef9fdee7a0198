import { isPlaceholderName } from "../placeholder.ts";

const PLACEHOLDER =
  /x{5}|\*{3}|\.{3}|•|your|placeholder|change_?-?me|redacted|dummy|insert|replace|_here|-here|^(?:my|some|the|example|sample|fake|test)[_-]?(?:secret|pass|api|key|token|access)/i;
const REFERENCE =
  /^[$%#@~&]\w*(?:\{.*\}|\(.*\)|\[.*\])|\$\{\w|^[$#]\{|^\$\(|^\$[A-Za-z_]+\d{0,2}$|^\$env:|^[<{[(%].*[>}\])%]$|^(?:\{\{|<%|\[[A-Z_]{3})|^%[sd(]|^--?[a-z]+(?:-|$)|^[~.]{0,2}\/[a-z_.][a-z\d_.-]*(?:\/|$)(?![\w/]*[+=])|^\/Users\/|^[A-Z]:\\|^\w+:\/\/|^(?:process|os)\.|^(?:arn|vault|env|file|ref):|^(?:projects|secret)\/|\.(?:json|pem|key|txt|ya?ml|[jt]s|p12|crt)$/;
const CODE =
  /^[!+*&(]{0,2}(?:[a-z_$]+\d{0,2}(?:[A-Z_][A-Za-z]*\d{0,3})*|(?:[A-Z][a-z]+\d{0,2})+|[A-Z_]+)(?:\??\.#?[A-Za-z_$][\w$]*)*(?:[([<](?:[\w$.,[\]()<>{}?]*$|["'`/])|\(.*\)$)|^!?[A-Za-z_$]+\d{0,2}(?:(?:\??\.#?|->|::)[A-Za-z_$]+\d{0,3}[A-Za-z_]*)+[!)]{0,2}$/;
const CHAIN_ADDRESS = /^0x[\da-fA-F]{40}$/;
const VERSION = /^[~^<>=v]{0,2}\d+(?:\.[\dx*]+){1,3}(?:-[\w.]+)?$/;
const CONSTANT_NAME = /^[A-Z]+\d{0,2}(?:_[A-Z]+\d{0,2})+$/;
const WORDS_ONLY = /^(?:[A-Z]?[a-z]{2,20}[_-]?){1,8}$/;
// Stand-ins, and the published defaults of development databases.
const GENERIC_WORD =
  /^(?:password|passwd|pass|pwd|pw|secret|token|user|username|bar|test|p|string|x+|postgres|mysql|mongo|redis|root|admin|guest|example|dev|app)$/i;

// Random hex reaches about 3.2 bits a character at 16 characters; repeated filler stays well under 3.
const LEAST_KEY_ENTROPY = 3;
const SHORTEST_KEY = 16;
const SHORTEST_RANDOM = 20;
const LEAST_WORD_SHARE = 0.6;
const SHORTEST_PASSWORD = 6;
// A key of one or two repeated characters is a documentation filler.
const LEAST_FORMAT_ENTROPY = 1.5;

function entropyOf(value: string): number {
  const counts = new Map<string, number>();
  for (const character of value) counts.set(character, (counts.get(character) ?? 0) + 1);
  let bits = 0;
  for (const count of counts.values()) bits -= (count / value.length) * Math.log2(count / value.length);
  return bits;
}

function isStandIn(value: string): boolean {
  if (isPlaceholderName(value)) return true;
  return [PLACEHOLDER, REFERENCE, CODE, CONSTANT_NAME, VERSION, CHAIN_ADDRESS].some((pattern) => pattern.test(value));
}

/** Whether a value is words, acronyms and short numbers joined up, as names in code and configuration are. */
function isMadeOfWords(value: string): boolean {
  const pieces = value.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? [];
  const words = pieces.filter((piece) => /^[A-Z]?[a-z]{2,}$/.test(piece) && /[aeiouy]/i.test(piece));
  const spoken = words.filter((word) => word.length > 2 && !/[^aeiouy]{5}|^[a-f]+$/i.test(word)).join("");
  return (
    spoken.length >= LEAST_WORD_SHARE * value.replace(/[\W_]/g, "").length &&
    pieces.length - words.length <= 4 &&
    value.length / pieces.length >= 3.5
  );
}

/** Whether an unquoted value is a variable. `next` is the character after it. */
export function isIdentifier(value: string, next: string): boolean {
  if (!/^[A-Za-z_$][\w$]*$/.test(value)) return false;
  if (
    /[a-z\d](?:Password|Secret|Token|Key|_password|_secret|_token|_key)(?:$|[A-Z_])|^pass(?:word)?[A-Z_][a-z]/.test(
      value,
    )
  )
    return true;
  return /[;,)]/.test(next) && /^[a-z].*[A-Z_]/.test(value) && isMadeOfWords(value);
}

/** Long and mixed enough to have come from a generator. */
export function isRandom(value: string): boolean {
  return value.length >= SHORTEST_RANDOM && /^[\w+/=:-]+$/.test(value) && /\d.*\d/.test(value);
}

/** Whether a value in a provider's format is more than filler such as `sk-xxxxxxxx`. */
export function isPlausibleToken(value: string): boolean {
  return (
    !/x{8}|X{8}|your[_-]|YOUR[_-]/.test(value) && (entropyOf(value) >= LEAST_FORMAT_ENTROPY || !/[x0*]{8}/.test(value))
  );
}

export function isPlausibleKey(value: string): boolean {
  if (value.length < SHORTEST_KEY || isStandIn(value) || isMadeOfWords(value)) return false;
  const isMixed = /\d/.test(value) ? /[A-Za-z]/.test(value) : /[A-Z]{2}/.test(value) && /[a-z]/.test(value);
  return isMixed && entropyOf(value) >= LEAST_KEY_ENTROPY;
}

/** A bare word after "password:" is more often prose or a type than a password, so it needs a digit or a symbol. */
export function isPlausiblePassword(value: string): boolean {
  if (value.length < SHORTEST_PASSWORD || isStandIn(value) || /^\d+(?:-|\+)[a-z]|^\d{4}-\d\d-\d\d/.test(value))
    return false;
  return /\d/.test(value) || (/[A-Za-z][!@#$%^&*+]|[!@#$%^&*+][A-Za-z]/.test(value) && !WORDS_ONLY.test(value));
}

export function isPlausibleUrlPassword(value: string): boolean {
  return !GENERIC_WORD.test(value) && !PLACEHOLDER.test(value) && !REFERENCE.test(value) && !CONSTANT_NAME.test(value);
}
