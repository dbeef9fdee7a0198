// Folds a JSON list of words as the tokeniser does, in place. A string that is not one word becomes "".
import { readFileSync, writeFileSync } from "node:fs";
import {
  DENSE,
  denseForm,
  FIRST_LETTER,
  fold,
  INVISIBLE,
  LIGATURE,
  plainLetters,
} from "../../packages/core/src/text/normalise/fold.ts";

function folded(word: string): string {
  let letters = "";
  const kinds = new Set<boolean>();
  for (const character of word.split("")) {
    const code = character.charCodeAt(0);
    const kind = fold(code);
    if (kind === INVISIBLE) continue;
    if (kind === LIGATURE) letters += plainLetters(character);
    else if (kind === DENSE) letters += String.fromCharCode(denseForm(code));
    else if (kind >= FIRST_LETTER) letters += String.fromCharCode(kind);
    else return "";
    kinds.add(kind === DENSE);
  }
  return kinds.size === 1 ? letters : "";
}

const file = process.argv[2] as string;
const words: string[] = JSON.parse(readFileSync(file, "utf8"));
writeFileSync(file, JSON.stringify(words.map(folded)));
