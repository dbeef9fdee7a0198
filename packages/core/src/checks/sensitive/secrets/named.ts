import type { Span } from "../../../base/verdict.ts";
import { forEachMatch, widened } from "../../../text/matches.ts";
import { type Holding, holdingOf, isVariableName, SECRET_WORD } from "./names.ts";
import { isIdentifier, isPlausibleKey, isPlausiblePassword, isRandom } from "./plausible.ts";

// A stream relies on this: a value holds no white space, and nothing after its word decides whether it is a secret.

export interface NamedSecret {
  holding: Holding;
  start: number;
  value: string;
}

const LONGEST_NAME = 48;
// In a script with no spaces, a label may be one character of its word.
const LONGEST_CUE = 6;
// Far enough back to see a name's field, its indent, or the word before it.
const LEAD_REACH = 40;
const NAME_CHARACTER = /[\w./-]/;
const NAME_REST = new RegExp(String.raw`[\w.-]{0,${LONGEST_NAME}}`, "y");

const QUOTE = String.raw`(?:\\?["'\x60]|「)`;
/** U+2029 is where a reader ended a field, a cell or an element. */
const GAP = String.raw`[ \t\u2029]`;
const ASSIGNS = String.raw`\\?["'\x60*\]]{0,2}(?:: ?(?:string|str|String)(?= ?=))?[ \t]{0,40}(?:=>|:=|[:=：](?!=)|(?<= )is:?(?= )|は)\*{0,2}${GAP}{0,40}`;
const sticky = (source: string): RegExp => new RegExp(`(?:${source})(${QUOTE}?)`, "y");
const AFTER_ASSIGNMENT = sticky(ASSIGNS);
const AFTER_TAG = sticky(String.raw`(?: [^<>\n]{1,60})?>\s{0,24}(?:<!\[CDATA\[)?`);
const AFTER_SPACE = sticky(String.raw`[ \t]{1,60}(?:\| {1,20})?`);
const AFTER_CELL = sticky(String.raw`\u2029|["'], ?(?=["'])| {0,30}\| {1,20}`);
/** The `value` field beside a `name` field. One other field, such as a type, may stand between them. */
const AFTER_VALUE_FIELD = sticky(
  String.raw`(?:</\w{1,12}>|(?:["']? {1,8}#|\u2029 ).{0,60})?[\s"'\\,]{1,32}(?:[Tt]ype[\s"'\\:]{1,6}\w{1,16}[\s"'\\,]{1,32})?<?(?:Parameter)?[Vv]alue\\?["']? {0,8}[:=>]${GAP}{0,8}`,
);
/** The text of an element whose attribute is the name. */
const AFTER_NAMING_TAG = sticky(String.raw`["']>\s{0,24}`);
/** A Terraform variable's default. */
const AFTER_DEFAULT = sticky(String.raw`" \{[^{}]{0,80}?\sdefault {1,12}= (?=")`);
const AFTER_CALL = sticky(String.raw`\((?=["'])`);
const SETTER = /(?:^|\.)(?:set|with)[A-Z_]\w+$/;
const SQL_CLAUSE = /\b(?:with|encrypted|login) $/i;
const AFTER_SQL_KEYWORD = sticky(" (?=')");
const NAME_FIELD = /(?:name|key)\\?["']? {0,8}[:=>][\s"'\\]{0,8}$/i;
const STARTS_LINE = /(?:^|[\n\u2029])[ \t]*(?:- |export |ENV |set )?$/;
const NETRC = /\blogin \S+\s+$/;

const TO_SPACE = /[!-~]{6,500}(?![!-~])/y;
const BARE_KEY = /(?:base64:)?[\w+/~.-]{15,500}[\w+/~-]={0,2}(?![\w(])/y;
const BARE_PASSWORD = /[!#-&(-+\--:=?-[\]-_a-~]{5,127}[!#-&*+\-/-9=?-Z^_a-z~]/y;

// An invitation's passcode is there for its guests, and the link is of no use without it.
const MEETING =
  /zoom(?:gov)?\.(?:us|com)\/[jw]\/|webex\.com\/|teams\.(?:microsoft|live)\.com\/|meeting id|ミーティング ?ID/i;
const MEETING_CODE = /(?:[?&]pwd|passcode|meeting password)\W{1,6}$/i;
const MEETING_REACH = 200;

function isMeetingCode(text: string, start: number): boolean {
  const before = text.slice(Math.max(0, start - MEETING_REACH), start);
  return MEETING.test(before) && MEETING_CODE.test(before.slice(-LEAD_REACH));
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** The ways in which a value can follow this name, given what stands before it. */
function layoutsFor(name: string, before: string): RegExp[] {
  const layouts = [AFTER_ASSIGNMENT];
  if (NAME_FIELD.test(before)) layouts.push(AFTER_VALUE_FIELD, AFTER_NAMING_TAG);
  else if (before.endsWith('variable "')) layouts.push(AFTER_DEFAULT);
  else if (SETTER.test(name)) layouts.push(AFTER_CALL);
  else if (/^password$/i.test(name) && SQL_CLAUSE.test(before)) layouts.push(AFTER_SQL_KEYWORD);
  else if (before.endsWith("<")) layouts.push(AFTER_TAG);
  else if (name.startsWith("--") || /^[A-Za-z]+(?:_[A-Za-z\d]+)+$|^requirepass$/.test(name) || NETRC.test(before))
    layouts.push(AFTER_SPACE);
  if (/(?:^|\u2029|\| )$/.test(before) || ((name.startsWith("--") || isVariableName(name)) && /["']$/.test(before)))
    layouts.push(AFTER_CELL);
  return layouts;
}

function valueAt(text: string, start: number, quote: string, isOwnLine: boolean, holding: Holding): string {
  const word = matchAt(TO_SPACE, text, start)?.[0] ?? "";
  const bare = matchAt(holding === "password" ? BARE_PASSWORD : BARE_KEY, text, start)?.[0] ?? "";
  const closing = quote ? word.indexOf(quote) : -1;
  if (closing >= 0) return word.slice(0, closing);
  if (isOwnLine && word.includes("</")) return word.slice(0, word.indexOf("</")).replace("]]>", "");
  // A setting's line holds nothing else, so its punctuation is part of the value.
  return isOwnLine && !quote && !/["'`]|[;&]\w+=/.test(word) ? word.replace(/[,;.]$/, "") : bare;
}

function isSecret(value: string, holding: Holding, name: string): boolean {
  if (holding === "password") return isPlausiblePassword(value);
  if (holding === "maybe-key") return isPlausibleKey(value) && isRandom(value);
  // People make up a signing secret as they do a password.
  return isPlausibleKey(value) || (isVariableName(name) && /SECRET(?:_KEY)?$/.test(name) && isPlausiblePassword(value));
}

function secretAfter(text: string, nameStart: number, nameEnd: number): NamedSecret | undefined {
  const name = text.slice(nameStart, nameEnd);
  const before = text.slice(Math.max(0, nameStart - LEAD_REACH), nameStart);
  for (const layout of layoutsFor(name, before)) {
    const link = matchAt(layout, text, nameEnd);
    if (!link) continue;
    const holding = holdingOf(name, /(?:mot de|[A-Za-z]+) $/.exec(before)?.[0]);
    if (!holding) return undefined;
    const [start, quote = ""] = [nameEnd + link[0].length, link[1]];
    const isSetting = [AFTER_VALUE_FIELD, AFTER_TAG, AFTER_NAMING_TAG].includes(layout);
    const value = valueAt(text, start, quote, isSetting || STARTS_LINE.test(before), holding);
    const isCode = !quote && !isSetting && isIdentifier(value, text.charAt(start + value.length));
    if (!isCode && isSecret(value, holding, name) && !isMeetingCode(text, start)) return { holding, start, value };
  }
  return undefined;
}

/** Values that a name such as `DB_PASSWORD` shows to be secrets, in any usual layout. `labels` only save time. */
export function findNamedSecrets(text: string, labels?: readonly Span[]): NamedSecret[] {
  const found: NamedSecret[] = [];
  let nameEnd = 0;
  for (const area of labels ? widened(labels, LONGEST_CUE, LONGEST_CUE) : [{ start: 0, end: text.length }]) {
    forEachMatch(SECRET_WORD, text.slice(area.start, area.end), ({ 0: word, index: offset }) => {
      const index = area.start + offset;
      if (index < nameEnd) return;
      let start = index;
      while (start > index - LONGEST_NAME && NAME_CHARACTER.test(text.charAt(start - 1))) start--;
      nameEnd = index + word.length + (matchAt(NAME_REST, text, index + word.length)?.[0].length ?? 0);
      const secret = secretAfter(text, start, nameEnd);
      if (secret) found.push(secret);
    });
  }
  return found;
}
