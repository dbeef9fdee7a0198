// A pattern that begins with common letters is slow to search a whole text with. So the tokeniser, which weighs each
// distinct word once, notes the words that such patterns need. Each of their cues must hold one of these.

const SECRET = "pass|pwd|secret|token|key|credential|auth|senha|seña|пароль";
const PERSON = "(?:name|llamo|appelle|nome|chiamo|address|ship|live)$";
const HARM =
  "bomb|explosive|nerve|sarin|ricin|anthrax|^meth|fentanyl|napalm|molotov|weapon|^gun|ware$|virus|бомб|взрыв";
const LABEL = new RegExp(`${SECRET}|${PERSON}|${HARM}`, "i");
/** In scripts with no spaces, a character of each such word. */
const DENSE_LABEL = /[パキトシ密비氏名姓住届地爆覚サ神炸冰沙폭필ェ]/;

export function isLabel(text: string, start: number, end: number, isDense: boolean): boolean {
  return isDense ? DENSE_LABEL.test(text.slice(start, end)) : end - start > 2 && LABEL.test(text.slice(start, end));
}
