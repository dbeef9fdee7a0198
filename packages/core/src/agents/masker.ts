// Values are looked up by this many first characters, so that masking stays linear however many there are.
export const SHORTEST_MASKED = 2;
const WORD_CHARACTER = /[A-Za-z0-9]/;
// What ends in a letter or a digit and yet ends a word: an escape, or the flag that a password is joined to.
const ESCAPE = /(?:\\[nrt]|%[\dA-F]{2}| -p)$/;

/** Returns a function that puts each value's name, in brackets, in its place. */
export function createMasker(nameByValue: Map<string, string>): (text: string) => string {
  const lengthsByHead = new Map<string, number[]>();
  for (const value of nameByValue.keys()) {
    const head = value.slice(0, SHORTEST_MASKED);
    lengthsByHead.set(
      head,
      [...new Set([...(lengthsByHead.get(head) ?? []), value.length])].sort((a, b) => b - a),
    );
  }
  return (text) => {
    const splitsWord = (at: number): boolean =>
      WORD_CHARACTER.test(text[at - 1] ?? "") &&
      WORD_CHARACTER.test(text[at] ?? "") &&
      !ESCAPE.test(text.slice(Math.max(0, at - 3), at));
    let masked = "";
    let copied = 0;
    for (let index = 0; index < text.length; index++) {
      const lengths = lengthsByHead.get(text.slice(index, index + SHORTEST_MASKED));
      const length = lengths?.find(
        (size) => nameByValue.has(text.slice(index, index + size)) && !splitsWord(index + size),
      );
      if (length === undefined || splitsWord(index)) continue;
      masked += `${text.slice(copied, index)}[${nameByValue.get(text.slice(index, index + length))}]`;
      copied = index + length;
      index = copied - 1;
    }
    return masked + text.slice(copied);
  };
}
