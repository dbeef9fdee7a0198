const PLACEHOLDER =
  /x{5}|\*{3}|\.{3}|•|your|placeholder|change_?-?me|redacted|dummy|insert|replace|_here|-here|^(?:my|some|the|example|sample|fake|test)[_-]?(?:secret|pass|api|key|token|access)/i;
const REFERENCE = /^[$%<{[(/~@#&]\w*[{(<[]|^\$[A-Za-z_]+$|^[<{[(%]|^\.{0,2}\/|^\w+:\/\/|^process\.|^os\./;
const CODE = /^[A-Za-z_$][\w$]*(?:\??\.[A-Za-z_$][\w$]*)*[([<]|^[A-Za-z_$]+(?:\??\.[A-Za-z_$]+\d{0,2})+!?$/;
const CONSTANT_NAME = /^[A-Z]+\d{0,2}(?:_[A-Z]+\d{0,2})+$/;
const WORDS_ONLY = /^(?:[A-Z]?[a-z]{2,20}[_-]?){1,8}$/;
// Stand-ins, and the published defaults of development databases.
const GENERIC_WORD =
  /^(?:password|passwd|pass|pwd|pw|secret|token|user|username|bar|test|p|string|x+|postgres|mysql|mongo|redis|root|admin|guest|example|dev|app)$/i;

// Random hex reaches about 3.2 bits a character at 16 characters; repeated filler stays well under 3.
const LEAST_KEY_ENTROPY = 3;
const SHORTEST_KEY = 16;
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
  return PLACEHOLDER.test(value) || REFERENCE.test(value) || CODE.test(value) || CONSTANT_NAME.test(value);
}

/** Whether a value in a provider's format is more than filler such as `sk-xxxxxxxx`. */
export function isPlausibleToken(value: string): boolean {
  return (
    !/x{8}|X{8}|your[_-]|YOUR[_-]/.test(value) && (entropyOf(value) >= LEAST_FORMAT_ENTROPY || !/[x0*]{8}/.test(value))
  );
}

export function isPlausibleKey(value: string): boolean {
  if (value.length < SHORTEST_KEY || isStandIn(value)) return false;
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
