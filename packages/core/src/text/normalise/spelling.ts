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
const SYMBOL_FOR_LETTER = /(?<=[a-z0-9])[@$]|[@$](?=[a-z])/gi;

function joinLetters(run: string): string {
  const gap = /[^\p{L}\d]+/u.exec(run)?.[0];
  return run.replace(/[^\p{L}\d]+/gu, (other) => (other === gap ? "" : " "));
}

/** Joins letters that were set apart, and reads `@` and `$` as letters. */
export function respelt(text: string): string {
  return text.replace(SPACED_LETTERS, joinLetters).replace(SYMBOL_FOR_LETTER, (symbol) => (symbol === "@" ? "a" : "s"));
}

export function rot13(text: string): string {
  return text.replace(/[a-z]/gi, (letter) =>
    String.fromCharCode(letter.charCodeAt(0) + (letter.toLowerCase() < "n" ? 13 : -13)),
  );
}

export function reverse(text: string): string {
  return [...text].reverse().join("");
}
