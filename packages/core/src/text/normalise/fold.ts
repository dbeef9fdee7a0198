/**
 * Folds a character to the one that the detectors compare: no case, no accent, no compatibility form, and look-alikes
 * as the Latin letter that they resemble. Russian and Greek words fold the same way in the vocabulary, so they still match.
 * A value under `FIRST_LETTER` is one of these kinds instead.
 */
export const UNKNOWN = 0;
export const SPACE = 1;
export const LINE_BREAK = 2;
export const BLOCK_END = 3;
export const STOP = 4;
/** Ends a sentence with no space after it. */
export const FULL_STOP = 5;
export const QUOTE = 6;
export const SYMBOL = 7;
/** A symbol that may begin markup, an escape or an address. */
export const SIGN = 8;
/** Of a script that puts no spaces between words. */
export const DENSE = 9;
/** From here on, a kind may stand inside a word. */
export const INVISIBLE = 10;
export const SURROGATE = 11;
/** Stands for several letters, as a ligature does. */
export const LIGATURE = 12;
export const FIRST_LETTER = 32;

/** Filled as characters are met: working all of them out would cost more than starting Node. */
export const FOLDED = new Uint16Array(0x10000);
const denseForms = new Uint16Array(0x10000);

/** Each Latin letter, then what passes for it. Capitals are listed only where they resemble another letter. */
const LOOK_ALIKES =
  "aаαɑᴀᎪ bвьβʙƅᏴ cсϲᴄςᏟ dԁᴅđɗᎠ eеεєᴇɛᎬ fꜰƒ gɡɢցԍᏀ hнһʜհΗħᎻ iіιıɪӏǀ jјϳᴊȷ kкκᴋᏦ lʟłᏞ mмᴍΜᎷ nηпɴոΝ oоοσᴏօøꓳ pрρᴘᏢ qԛզ rгʀᎡ sѕꜱßᏚ tтτᴛᎢ uυᴜսμ vνѵᴠ wԝωᴡѡ xхχ yуγʏүΥ zᴢΖ";
const DENSE_SCRIPT = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\u30fc\uff70]/u;
const UNSEEN =
  // biome-ignore lint/suspicious/noMisleadingCharacterClass: it lists combining marks, each to be matched alone
  /[\p{Cf}\p{Cc}\u0300-\u036f\u0483-\u0489\u0640\u064b-\u065f\u0670\u093c\u09bc\u115f\u1160\u17b4\u17b5\u180b-\u180f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\u3099\u309a\u3164\ufe00-\ufe0f\ufe20-\ufe2f\uff9e-\uffa0]/u;
const ASCII_KINDS: readonly [string, number][] = [
  [" \t", SPACE],
  ["\n\r\v\f", LINE_BREAK],
  [".!?", STOP],
  ["\"'`", QUOTE],
  ["<>|\\%&@$:(=", SIGN],
];

let lookAlikes: Map<string, string> | undefined;

function lookAlikeOf(character: string): string | undefined {
  lookAlikes ??= new Map(
    LOOK_ALIKES.split(" ").flatMap((group) => [...group.slice(1)].map((form) => [form, group.charAt(0)] as const)),
  );
  return lookAlikes.get(character);
}

/** The plain letters that a character stands for. */
export function plainLetters(character: string): string {
  const code = character.codePointAt(0) as number;
  // Letters in black circles and squares have no decomposition.
  if (code >= 0x1f150 && code <= 0x1f189 && (code - 0x1f150) % 32 < 26)
    return String.fromCharCode(97 + ((code - 0x1f150) % 32));
  if (code >= 0x1f1e6 && code <= 0x1f1ff) return String.fromCharCode(97 + code - 0x1f1e6);
  let letters = "";
  for (const part of character.normalize("NFKD")) {
    if (!UNSEEN.test(part)) letters += lookAlikeOf(part) ?? lookAlikeOf(part.toLowerCase()) ?? part.toLowerCase();
  }
  return letters;
}

function classifyAscii(code: number): number {
  const character = String.fromCharCode(code);
  if (/[a-z0-9]/i.test(character)) return character.toLowerCase().charCodeAt(0);
  return (
    ASCII_KINDS.find(([characters]) => characters.includes(character))?.[1] ??
    (code < 32 || code === 127 ? INVISIBLE : SYMBOL)
  );
}

function classify(code: number): number {
  if (code < 128) return classifyAscii(code);
  if (code >= 0xd800 && code <= 0xdfff) return SURROGATE;
  if ((code >= 0x4e00 && code <= 0x9fff) || (code >= 0xac00 && code <= 0xd7a3)) {
    denseForms[code] = code;
    return DENSE;
  }
  const character = String.fromCharCode(code);
  if (code === 0x2029) return BLOCK_END;
  if (code === 0x2028 || code === 0x85) return LINE_BREAK;
  if (/\s/.test(character) && code !== 0xfeff) return SPACE;
  if ("。！？।؟".includes(character)) return FULL_STOP;
  if ("“”„‘’«»「」『』".includes(character)) return QUOTE;
  // Latin-1's letters and signs are common enough to be spared compiling the Unicode classes.
  if ("–—•…·©®°£€™".includes(character)) return SYMBOL;
  if (UNSEEN.test(character)) return INVISIBLE;
  const letters = plainLetters(character);
  if (DENSE_SCRIPT.test(character)) {
    denseForms[code] = letters.length === 1 ? letters.charCodeAt(0) : code;
    return DENSE;
  }
  if (!/^[\p{L}\p{M}\p{N}]+$/u.test(letters)) return SYMBOL;
  return letters.length === 1 ? letters.charCodeAt(0) : LIGATURE;
}

export function fold(code: number): number {
  FOLDED[code] ||= classify(code);
  return FOLDED[code] as number;
}

/** The folded form of a character whose kind is `DENSE`. */
export function denseForm(code: number): number {
  return denseForms[code] as number;
}

export const HASH_SEED = 0x811c9dc5 | 0;

/** One step of FNV-1a. */
export function hashStep(hash: number, code: number): number {
  return Math.imul(hash ^ code, 0x01000193);
}
