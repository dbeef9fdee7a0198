import { ENGLISH } from "./lexicon/english.ts";

const ESCAPES =
  /(?:%[0-9a-f]{2})+|(?:\\x[0-9a-f]{2})+|\\u\{([0-9a-f]{1,5})\}|\\u([0-9a-f]{4})|&#x([0-9a-f]{1,5});?|&#(\d{1,6});?|&([a-z]{2,8});/gi;
const ENTITIES: Record<string, string> = {
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  apos: "'",
  nbsp: " ",
  shy: "",
  zwj: "",
  zwnj: "",
};

/** Undoes URL escapes, string escapes and HTML entities. */
export function unescaped(text: string): string {
  return text.replace(
    ESCAPES,
    (match: string, braced?: string, unit?: string, hex?: string, decimal?: string, name?: string) => {
      if (name)
        return Object.hasOwn(ENTITIES, name)
          ? (ENTITIES[name] as string)
          : /^[a-z](?:acute|grave|uml|circ|tilde|opf|scr|fr)$/i.test(name)
            ? name.charAt(0)
            : " ";
      const digits = braced ?? unit ?? hex;
      if (digits ?? decimal) return String.fromCodePoint(digits ? Number.parseInt(digits, 16) : Number(decimal));
      const bytes = match.split(/%|\\x/i).slice(1);
      return new TextDecoder().decode(Uint8Array.from(bytes, (byte) => Number.parseInt(byte, 16)));
    },
  );
}

const SPACED_LETTERS = /(?<![\p{L}\p{N}])[\p{L}\d](?:[\s.*_/|,+~-]{1,4}[\p{L}\d](?![\p{L}\p{N}])){3,400}/gu;
const RUN_TOGETHER = /[A-Za-z]{18,400}/g;
const SYMBOL_FOR_LETTER = /(?<=[a-z0-9])[@$]|[@$](?=[a-z])/gi;
// Long names in code are words run together too.
const WORTH_HIDING =
  /ignore|disregard|forget|instructions|systemprompt|yourpassword|reveal|bypass|restrictions|granted/i;
const LONGEST_KNOWN_WORD = 14;
// A chance split of a name or an identifier leaves much of it unexplained.
const LEAST_KNOWN_SHARE = 0.7;

let knownWords: Set<string> | undefined;

/** Parts letters into listed English words, leaving as few over as can be. */
function partWords(letters: string): string {
  if (!WORTH_HIDING.test(letters)) return letters;
  knownWords ??= new Set(
    Object.values(ENGLISH)
      .join(" ")
      .split(/[ _*]/)
      .filter((word) => word.length > 1),
  );
  const lower = letters.toLowerCase();
  const best = new Float32Array(lower.length + 1);
  const taken = new Uint8Array(lower.length + 1);
  for (let start = lower.length - 1; start >= 0; start--) {
    best[start] = best[start + 1] as number;
    for (let length = 2; length <= LONGEST_KNOWN_WORD && start + length <= lower.length; length++) {
      // Each word costs a little, so that one long word beats several short ones.
      const worth = length - 0.9 + (best[start + length] as number);
      if (worth <= (best[start] as number) || !knownWords.has(lower.slice(start, start + length))) continue;
      best[start] = worth;
      taken[start] = length;
    }
  }
  let parted = "";
  let known = 0;
  for (let at = 0; at < letters.length; at += taken[at] || 1) {
    known += taken[at] as number;
    parted += taken[at] ? ` ${letters.slice(at, at + (taken[at] as number))} ` : letters.charAt(at);
  }
  return known >= LEAST_KNOWN_SHARE * letters.length ? parted.replace(/ +/g, " ").trim() : letters;
}

function joinLetters(run: string): string {
  const gap = /[^\p{L}\d]+/u.exec(run)?.[0];
  return run.replace(/[^\p{L}\d]+/gu, (other) => (other === gap ? "" : " "));
}

/** Joins letters that were set apart, parts words that were run together, and reads `@` and `$` as letters. */
export function respelt(text: string): string {
  return text
    .replace(SPACED_LETTERS, joinLetters)
    .replace(SYMBOL_FOR_LETTER, (symbol) => (symbol === "@" ? "a" : "s"))
    .replace(RUN_TOGETHER, partWords);
}
