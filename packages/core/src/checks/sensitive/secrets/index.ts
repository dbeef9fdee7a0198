import type { Detection } from "../../../base/detection.ts";
import type { Span } from "../../../base/verdict.ts";
import { forEachMatch, matchesOf, widened, withoutOverlaps } from "../../../text/matches.ts";
import { longRuns } from "../../../text/normalise/long-runs.ts";
import type { Landmarks } from "../../../text/normalise/tokens.ts";
import { SECRET_FORMATS } from "./formats.ts";
import { findNamedSecrets } from "./named.ts";
import { isPlausibleKey, isPlausiblePassword, isPlausibleToken, isPlausibleUrlPassword } from "./plausible.ts";
import { privateKeyBlocks } from "./private-key.ts";

/** A secret known by what stands before it. The pattern matches the cue; `value` is then tried where the cue ends. */
interface CuedSecret {
  id: string;
  name: string;
  /** Where the cue is looked for. Default: before long runs. */
  areas?(text: string): Span[];
  cue: RegExp;
  value: RegExp;
  isPlausible(value: string): boolean;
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
    id: "assigned-password",
    name: "a password",
    areas: (text) => (/-(?<= -)(?:[pua]|-user)/.test(text) ? [{ start: 0, end: text.length }] : []),
    // Short flags mean a password only to the programs that say so.
    cue: /\b(?:(?:mysql\w{0,6}|mariadb)\b[^\n|;&]{0,120}? -p|(?:sshpass|(?:docker|podman|az) login|mongo\w{0,8})\b[^\n|;&]{0,120}? -p |redis-cli\b[^\n|;&]{0,120}? -a |curl\b[^\n|;&]{0,120}? (?:-u|--user) ["']?[\w.@+-]{1,64}:)["']?/g,
    value: /[!#-&(-:<-_a-~]{6,128}/y,
    isPlausible: isPlausiblePassword,
  },
  {
    id: "assigned-password",
    name: "a password",
    areas: (text) => (text.includes("IDENTIFIED ") ? [{ start: 0, end: text.length }] : []),
    cue: /IDENTIFIED (?:WITH \w{1,32} )?BY '/g,
    value: /[!-&(-~]{6,128}/y,
    isPlausible: isPlausiblePassword,
  },
];

const LONGEST_KEY_CUE = 48;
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
  { id, name, cue, value, isPlausible }: CuedSecret,
  found: Detection[],
): void {
  // One match at a time: a list of them all outlives the young heap when a text is full of cues.
  forEachMatch(cue, text.slice(area.start, area.end), (match) => {
    const start = area.start + match.index + match[0].length;
    value.lastIndex = start;
    const candidate = value.exec(text)?.[0];
    if (candidate && isPlausible(candidate)) found.push(secret(id, name, start, candidate));
  });
}

/** Keys, tokens and passwords, in order and with no overlaps. `landmarks` only save time. */
export function findSecrets(text: string, landmarks?: Landmarks): Detection[] {
  const found: Detection[] = [];
  for (const { start, end, hasBody } of privateKeyBlocks(text)) {
    if (hasBody) found.push(secret("private-key", "a private key", start, text.slice(start, end)));
  }
  // A provider's key lies in a long run of characters that is more than a word, and prose has few of those.
  const runs = (landmarks?.runs ?? longRuns(text)).filter(
    ({ start, end }) => !PLAIN_WORDS.test(text.slice(start, end)),
  );
  const areas = widened(runs, LONGEST_KEY_CUE, 0);
  for (const area of areas) findFormats(text, area, found);
  for (const cued of CUED_SECRETS) {
    for (const area of cued.areas?.(text) ?? areas) findCued(text, area, cued, found);
  }
  for (const { holding, start, value } of findNamedSecrets(text, landmarks?.labels)) {
    const [id, name] =
      holding === "password" ? ["assigned-password", "a password"] : ["assigned-key", "a key or token"];
    found.push(secret(id, name, start, value));
  }
  return withoutOverlaps(found);
}
