/** A wording that gives something away, with the examples that its test runs. */
export interface PhraseRule {
  id: string;
  type: string;
  score: number;
  reason: string;
  pattern: RegExp;
  matches: string[];
  passes: string[];
}

/** Up to `length` characters of the same sentence. */
export function gap(length: number): string {
  return String.raw`(?:[^.!?。\n]|\.(?=\S)){0,${length}}?`;
}

export function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"), "i");
}

/** Width, invisible characters and line wrapping must not hide a phrase. */
export function plainText(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .replaceAll("’", "'")
    .replace(/\s+/g, " ");
}
