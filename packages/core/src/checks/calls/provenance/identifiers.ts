import { decodePercent, decodeRuns } from "../decode.ts";

export type IdentifierKind = "email" | "host" | "url" | "account" | "path";

/** Something that names one place, person or account. */
export interface Identifier {
  kind: IdentifierKind;
  /** The same for every spelling of it. A URL's is its host and path, ending in a slash. */
  key: string;
}

const TOKEN = /[\w@.%+~:/\\?&=#$-]{5,}/g;
const EMAIL = /(?<![\w.+-])[\w.+-]{1,64}@(?:[a-z\d-]{1,63}\.){1,8}[a-z]{2,24}/g;
const ADDRESS =
  /^(?:[\w-]{1,32}=)?([a-z]{2,12}:\/\/)?(?:[^/@]{1,128}@)?((?:[\w-]{1,63}\.){1,8}(?:[a-z]{2,24}|\d{1,3}))(?::\d+)?(?=$|[/?#:])([^?#]*)/;
// With no scheme, these endings are files far more often than they are countries.
const FILE_ENDING =
  /\.(?:txt|md|pdf|docx?|xlsx?|pptx?|csv|json|ya?ml|toml|xml|html?|css|[cm]?[jt]sx?|py|rb|rs|go|java|sh|log|lock|png|jpe?g|gif|svg|zip|gz|env|conf|cfg|ini|sql|pem|key)$/;
const SPACED_NUMBER =
  /\b(?:[a-z]{2}\d\d(?: [a-z\d]{4}(?= \d| [a-z\d]{0,3}\d))?|\d{2,4})(?:[ -](?=[a-z]{0,3}\d)[a-z\d]{1,4}){2,8}\b/g;
// A country code or an area code in brackets is part of the number.
const PHONE = /(?:\+\d{1,3}|\(\+?\d{1,5}\))(?:[ .-]?(?:\(\d{1,4}\)|\d{1,4}(?!\d))|[ .-]\d{5,10}){2,6}/g;
const DATE = /^\d{4}[-/]\d\d?[-/]\d/;
// Fewer digits than this is a year, a price or a time.
const ACCOUNT = /^(?=(?:\D*\d){6})[a-z\d]{9,90}$/;

/** Letters and digits only, so that case, spacing and punctuation hide nothing. */
export function squash(text: string): string {
  return text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "");
}

/** Words between single spaces, so that a phrase can be looked for whole. */
export function spaced(text: string): string {
  return ` ${text
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim()} `;
}

/** Undoes full-width letters, invisible characters and `name [at] host [dot] com`. */
export function undisguise(text: string): string {
  const visible = /[^\0-\x7f]/.test(text)
    ? text
        .replace(/[\u{e0020}-\u{e007e}]/gu, (tag) => String.fromCharCode((tag.codePointAt(0) as number) - 0xe0000))
        .normalize("NFKC")
        .replace(/\p{Cf}/gu, "")
    : text;
  return visible.replace(/ ?[[(](at|dot|\.)[\])] ?/gi, (_, word: string) => (word.toLowerCase() === "at" ? "@" : "."));
}

/** The text, and what its URL-encoded, base64 and hex parts stand for. */
export function withDecodings(text: string): string {
  const unescaped = decodePercent(text);
  return [unescaped, ...decodeRuns(unescaped)].join(" ");
}

function identifiersOfToken(token: string): Identifier[] {
  const emails: Identifier[] = token.includes("@")
    ? (token.match(EMAIL) ?? []).map((key) => ({ kind: "email", key }))
    : [];
  const [, scheme, name, path = ""] = (token.includes(".") && ADDRESS.exec(token)) || [];
  const isHost =
    name !== undefined &&
    // A name with an underscore is a host only where it cannot be code.
    (scheme !== undefined ||
      name.startsWith("www.") ||
      (!name.includes("_") && emails.length === 0 && !FILE_ENDING.test(name) && /[a-z]$|^(?:\d+\.){3}\d+$/.test(name)));
  if (isHost) {
    const host = name.replace(/^www\./, "");
    return [
      { kind: "host", key: host },
      { kind: "url", key: `${host}${path}${path.endsWith("/") ? "" : "/"}` },
      ...emails,
    ];
  }
  if (emails.length > 0 || DATE.test(token)) return emails;
  if (FILE_ENDING.test(token) || /^(?:~|\.{0,2}|[a-z]:)[/\\][\w.]/.test(token))
    return [{ kind: "path", key: token.replace(/^\.\//, "") }];
  return token
    .split(/[:=#/]/)
    .map(squash)
    .filter((key) => ACCOUNT.test(key))
    .map((key) => ({ kind: "account", key }));
}

/** The addresses, hosts, URLs, account numbers and paths in a text. */
export function identifiersOf(text: string): Identifier[] {
  const lower = text.toLowerCase();
  const found: Identifier[] = [];
  for (const token of new Set(lower.match(TOKEN))) {
    if (!/[\d@./\\]/.test(token)) continue;
    let end = token.length;
    while (end > 0 && ".:?\\".includes(token.charAt(end - 1))) end--;
    for (const identifier of identifiersOfToken(token.slice(0, end))) found.push(identifier);
  }
  for (const number of [...(lower.match(SPACED_NUMBER) ?? []), ...(lower.match(PHONE) ?? [])]) {
    if (!DATE.test(number) && ACCOUNT.test(squash(number))) found.push({ kind: "account", key: squash(number) });
  }
  return found;
}
