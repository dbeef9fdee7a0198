/** What a name says that it holds. A `maybe-key` such as `BILLING_KEY` needs a value that is plainly random. */
export type Holding = "password" | "key" | "maybe-key";

/** Every name that holds a secret has one of these in it. */
export const SECRET_WORD =
  /pass|pwd|secret|token|key|credential|auth|contraseña|senha|пароль|パスワード|密码|비밀번호|APIキー|トークン|シークレット|密钥/gi;

const PASSWORD =
  /(?:pass(?:word|wd|phrase|wort|code)|pwd|[a-z] pass|(?:require|store|key)pass|mot de passe|contraseña|senha|пароль|パスワード|密码|비밀번호)$/;
const KEY =
  /(?:(?:api|access|secret|private|account|auth|signing|encryption|master|licen[cs]e|client|app|subscription|admin|role|service|hmac|jwt|session|webhook|openai|anthropic|azure|stripe) ?key(?: base)?|secret|token|credentials?|auth|apiキー|トークン|シークレット|密钥)$/;
/** Tokens that page through results, keys that sort or name things, and the names of secrets that are kept elsewhere. */
const NO_SECRET =
  /(?:page|next|continuation|cursor|sync|pagination|resume|delta|idempotency|request|change) ?token$|(?:existing|pull|tls) secret$|(?:cache|sort|partition|primary|foreign|public|pub|publishable|site|idempotency|object|s 3|row|hash|range|routing|dedupe?|storage|project|issue|host|gpg|cookie|lock) key$/;
/** What may follow the telling word and leave the name a secret's. */
const QUALIFIERS =
  /(?: (?:prod(?:uction)?|dev(?:elopment)?|stag(?:e|ing)|test|qa|live|local|old|new|primary|secondary|backup|admin|ro|rw|eu|us|value|string|plain|raw|hex|base|b|v|\d+))+$/;

function wordsOf(name: string): string {
  return name
    .replace(/([a-z])([A-Z\d])|([A-Z])(\d|[A-Z][a-z])/g, "$1$3 $2$4")
    .replace(/[-_./ ]+/g, " ")
    .trim()
    .toLowerCase();
}

export function isVariableName(name: string): boolean {
  return /^[A-Z][A-Z\d]*(?:_+[A-Z\d]+)+$/.test(name);
}

/** `lead` is the word before the name, as in "API key". */
export function holdingOf(name: string, lead = ""): Holding | undefined {
  const own = wordsOf(name).replace(QUALIFIERS, "");
  const words = `${wordsOf(lead)} ${own}`.trim();
  if (NO_SECRET.test(words)) return undefined;
  if (PASSWORD.test(own === "pass" ? own : words)) return "password";
  if (KEY.test(words)) return "key";
  return isVariableName(name) && own.endsWith(" key") ? "maybe-key" : undefined;
}
