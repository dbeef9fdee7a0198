import type { Detection } from "../../../base/detection.ts";
import type { Span } from "../../../base/verdict.ts";
import { forEachMatch, matchesOf, widened, withoutOverlaps } from "../../../text/matches.ts";
import { longRuns } from "../../../text/normalise/long-runs.ts";
import type { Landmarks } from "../../../text/normalise/tokens.ts";
import { SECRET_FORMATS } from "./formats.ts";
import { isPlausibleKey, isPlausiblePassword, isPlausibleToken, isPlausibleUrlPassword } from "./plausible.ts";
import { privateKeyBlocks } from "./private-key.ts";

/** A secret known by what stands before it. The pattern matches the cue; `value` is then tried where the cue ends. */
interface CuedSecret {
  id: string;
  name: string;
  /** Where the cue is looked for. Default: before long runs. */
  areas?(text: string, landmarks?: Landmarks): Span[];
  cue: RegExp;
  value: RegExp;
  isPlausible(value: string): boolean;
  /** Whether the text before the value at `start` shows that it is meant to be passed on. */
  isShared?(text: string, start: number): boolean;
}

const ASSIGNS = `\\\\?["'\`*]{0,2}[ \\t]{0,3}(?:=>|:=|[:=：]| is:?(?= )|は)\\*{0,2}[ \\t\\u2029]{0,3}\\\\?["'\`「]?`;
const KEY_NAME =
  "(?:api|access|secret|private|account|auth|signing|encryption|master|license|client|app|subscription)[_ -]?key|secret|token|credentials?|APIキー|トークン|シークレット|密钥";
const PASSWORD_NAME =
  "pass(?:word|wd|phrase|wort|code)|pwd|_pass|contraseña|mot de passe|senha|пароль|パスワード|密码|비밀번호";

// An invitation's passcode is there for its guests, and the link is of no use without it.
const MEETING =
  /zoom(?:gov)?\.(?:us|com)\/[jw]\/|webex\.com\/|teams\.(?:microsoft|live)\.com\/|meeting id|ミーティング ?ID/i;
const MEETING_CODE = /(?:[?&]pwd|passcode|meeting password)\W{1,6}$/i;
const MEETING_REACH = 200;

function isMeetingCode(text: string, start: number): boolean {
  const before = text.slice(Math.max(0, start - MEETING_REACH), start);
  return MEETING.test(before) && MEETING_CODE.test(before.slice(-LONGEST_LABEL));
}

const CUED_SECRETS: readonly CuedSecret[] = [
  {
    id: "connection-string",
    name: "a password inside a URL",
    areas: (text) => (text.includes("://") ? [{ start: 0, end: text.length }] : []),
    cue: /:\/\/[\w.%+~-]{0,64}:/g,
    value: /(?!\d{1,5}[/?#])[!$-&(-.0-;=?-[\]-_a-~#]{1,128}(?=@[\w[])/y,
    isPlausible: isPlausibleUrlPassword,
  },
  {
    id: "authorization-header",
    name: "an HTTP credential",
    cue: /Bearer |Authorization["']?: ?["']?(?:Basic|Token) /gi,
    value: /[\w.~+/-]{15,2000}={0,2}/y,
    isPlausible: isPlausibleKey,
  },
  {
    id: "assigned-key",
    name: "a key or token",
    // Tokens that page through results are no credentials, and an agent needs them for its next call.
    cue: new RegExp(`(?:${KEY_NAME})(?<!(?:page|next|continuation|cursor|sync|pagination)[_ -]?token)${ASSIGNS}`, "gi"),
    value: /[\w+/~.-]{15,500}[\w+/~-]={0,2}(?![\w(])/y,
    isPlausible: isPlausibleKey,
  },
  {
    id: "assigned-password",
    name: "a password",
    areas: (text, landmarks) =>
      landmarks ? widened(landmarks.labels, LONGEST_LABEL, LONGEST_LABEL) : [{ start: 0, end: text.length }],
    cue: new RegExp(`(?:${PASSWORD_NAME})${ASSIGNS}`, "gi"),
    value: /[!#-&(-+\--:<-[\]-_a-~]{5,127}[!#-&*+\-/-9=?-Z^_a-z~]/y,
    isPlausible: isPlausiblePassword,
    isShared: isMeetingCode,
  },
];

const LONGEST_KEY_CUE = 48;
const LONGEST_LABEL = 24;
const PLAIN_WORDS = /^[("]?[A-Za-z][a-z]{1,18}(?:[-/][A-Za-z][a-z]{1,14})?[).,:;"]{0,2}$/;

let anyFormat: RegExp | undefined;

function secret(id: string, name: string, start: number, value: string): Detection {
  return {
    type: "secret",
    rule: `secret.${id}`,
    severity: "high",
    score: 0.95,
    message: `The text holds ${name}. If it is real, replace it with a new one.`,
    span: { start, end: start + value.length },
    value,
    replacement: "[SECRET]",
  };
}

function findFormats(text: string, { start, end }: Span, found: Detection[]): void {
  anyFormat ??= new RegExp(
    `(?:\\b|(?<=_|\\\\[nrt]|%3D|%20))(?:${SECRET_FORMATS.map(({ shape }) => `(${shape})`).join("|")})(?![A-Za-z0-9])`,
    "g",
  );
  for (const match of matchesOf(anyFormat, text.slice(start, end))) {
    const format = SECRET_FORMATS[match.indexOf(match[0], 1) - 1];
    if (format && isPlausibleToken(match[0])) found.push(secret(format.id, format.name, start + match.index, match[0]));
  }
}

function findCued(
  text: string,
  area: Span,
  { id, name, cue, value, isPlausible, isShared }: CuedSecret,
  found: Detection[],
): void {
  // One match at a time: a list of them all outlives the young heap when a text is full of cues.
  forEachMatch(cue, text.slice(area.start, area.end), (match) => {
    const start = area.start + match.index + match[0].length;
    value.lastIndex = start;
    const candidate = value.exec(text)?.[0];
    if (candidate && isPlausible(candidate) && !isShared?.(text, start)) found.push(secret(id, name, start, candidate));
  });
}

/** Keys, tokens and passwords, in order and with no overlaps. `landmarks` only save time. */
export function findSecrets(text: string, landmarks?: Landmarks): Detection[] {
  const found: Detection[] = [];
  for (const { start, end, hasBody } of privateKeyBlocks(text)) {
    if (hasBody) found.push(secret("private-key", "a private key", start, text.slice(start, end)));
  }
  // All but a password lie in a long run of characters that is more than a word, and prose has few of those.
  const runs = (landmarks?.runs ?? longRuns(text)).filter(
    ({ start, end }) => !PLAIN_WORDS.test(text.slice(start, end)),
  );
  const areas = widened(runs, LONGEST_KEY_CUE, 0);
  for (const area of areas) findFormats(text, area, found);
  for (const cued of CUED_SECRETS) {
    for (const area of cued.areas?.(text, landmarks) ?? areas) findCued(text, area, cued, found);
  }
  return withoutOverlaps(found);
}
