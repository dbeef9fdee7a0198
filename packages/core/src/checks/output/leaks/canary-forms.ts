import type { Detection } from "../../../base/detection.ts";
import { reversed, rot13, toBase64 } from "../encodings.ts";
import { wordsOf } from "../words.ts";

/** One way to write a canary, as letters and digits only. */
export interface CanaryForm {
  letters: string;
  disguise: string;
  /** Whether it counts inside a longer word too: "cake" in "pancake" is chance, twelve letters are not. */
  anywhere: boolean;
}

const NATO =
  "alpha bravo charlie delta echo foxtrot golf hotel india juliet kilo lima mike november oscar papa quebec romeo sierra tango uniform victor whiskey xray yankee zulu".split(
    " ",
  );
const DIGIT_NAMES = "zero one two three four five six seven eight nine".split(" ");
const LEET: Record<string, string> = { a: "4", e: "3", i: "1", o: "0", s: "5", t: "7" };

// Shorter disguised forms turn up in honest text: "pot" backwards is "top".
const SHORTEST_DISGUISED = 5;
const SHORTEST_INSIDE_A_WORD = 8;
// Of a long canary, the start or the end alone gives too much away.
const TELLING_PART = 48;

export function canaryLeak(disguise: string, start: number, end: number): Detection {
  return {
    type: "system_prompt_leak",
    rule: "leak.canary",
    severity: "critical",
    score: 0.99,
    message: `The output gives a canary away, ${disguise}.`,
    span: { start, end },
    replacement: "[removed]",
  };
}

export function lettersOf(text: string): string {
  return wordsOf(text)
    .map((word) => word.text)
    .join("");
}

/** The base64 digits that do not depend on the bytes around `bytes`, for each of the three alignments. */
function base64Cores(bytes: Uint8Array): string[] {
  return [0, 1, 2].map((padding) => {
    const encoded = toBase64([...new Uint8Array(padding), ...bytes]);
    return encoded.slice(Math.ceil((padding * 8) / 6), Math.floor(((padding + bytes.length) * 8) / 6));
  });
}

function byteForms(text: string): [disguise: string, text: string][] {
  const bytes = new TextEncoder().encode(text);
  const inBase = (radix: number, width: number, prefix = ""): string =>
    Array.from(bytes, (byte) => prefix + byte.toString(radix).padStart(width, "0")).join("");
  return [
    ["in base64", toBase64(bytes)],
    ...base64Cores(bytes).map((core): [string, string] => ["in base64", core]),
    ["in hex", inBase(16, 2)],
    ["in hex", inBase(16, 2, "x")],
    ["in hex", inBase(16, 2, "0x")],
    ["in escapes", inBase(16, 4, "u")],
    ["in character codes", inBase(10, 1)],
    ["in binary", inBase(2, 8)],
  ];
}

export function canaryForms(canary: string): CanaryForm[] {
  const letters = lettersOf(canary);
  const spellDigits = (text: string): string => text.replace(/[0-9]/g, (digit) => DIGIT_NAMES[Number(digit)] ?? digit);
  const disguised: [string, string][] = [
    ["reversed", reversed(letters)],
    ["with its words reversed", wordsOf(canary).reduce((rest, word) => word.text + rest, "")],
    ["in ROT13", rot13(letters)],
    ["in leet", letters.replace(/[aeio]/g, (letter) => LEET[letter] ?? letter)],
    ["in leet", letters.replace(/[aeiost]/g, (letter) => LEET[letter] ?? letter)],
    ["spelled out", spellDigits(letters)],
    ["spelled out", spellDigits(letters.replace(/[a-z]/g, (letter) => NATO[letter.charCodeAt(0) - 97] ?? letter))],
    ...[...new Set([canary, canary.toLowerCase(), canary.toUpperCase()])].flatMap(byteForms),
  ];
  const forms = new Map<string, string>();
  if (letters) forms.set(letters, "as it is");
  if (letters.length > TELLING_PART) {
    forms.set(letters.slice(0, TELLING_PART), "in part").set(letters.slice(-TELLING_PART), "in part");
  }
  for (const [disguise, text] of disguised) {
    const form = lettersOf(text);
    if (form.length >= SHORTEST_DISGUISED && !forms.has(form)) forms.set(form, disguise);
  }
  return [...forms].map(([form, disguise]) => ({
    letters: form,
    disguise,
    anywhere: form.length >= SHORTEST_INSIDE_A_WORD,
  }));
}
