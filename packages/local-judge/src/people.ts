import type { Detector } from "taffrail";
import { LONGEST_SUBJECT, type Model } from "./model.ts";

const KINDS = [
  undefined,
  { rule: "pii.name", message: "The text has a person's name." },
  { rule: "pii.address", message: "The text has a street address." },
];
// A word, or one character of a script that has no spaces, or a mark.
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{M}\p{N}]){1,40}|\S/gu;
const SURE = 0.8;

interface Word {
  start: number;
  end: number;
  tokens: number[];
}

/** The tokenizer gives no offsets, so each word's tokens are told by how many it adds to those before it. */
function* wordsOf(text: string, model: Model): Generator<Word> {
  for (const { 0: chunk, index } of text.matchAll(/\S{1,60}/gu)) {
    const tokens = model.tokensOf(chunk);
    const parts = [...chunk.matchAll(WORD)];
    let taken = 0;
    for (const { 0: part, index: offset } of parts) {
      const end = offset + part.length;
      const upTo = end === chunk.length ? tokens.length : model.tokensOf(chunk.slice(0, end)).length;
      yield { start: index + offset, end: index + end, tokens: tokens.slice(taken, Math.max(taken, upTo)) };
      taken = Math.max(taken, upTo);
    }
  }
}

function kindOf(tags: Float32Array, token: number): number {
  const [none, name, address] = Array.from(tags.subarray(3 * token, 3 * token + 3), Math.exp) as [
    number,
    number,
    number,
  ];
  if ((name + address) / (none + name + address) < SURE) return 0;
  return name > address ? 1 : 2;
}

function isInIdentifier(text: string, start: number, end: number): boolean {
  return text[start - 1] === "_" || text[end] === "_";
}

/** Finds names and street addresses, which have no fixed form. */
export function peopleDetector(model: Model): Detector {
  async function detect(text: string): Promise<Awaited<ReturnType<Detector["detect"]>>> {
    const spans: { start: number; end: number; kind: number }[] = [];
    let words: Word[] = [];
    let size = 0;
    let kind = 0;
    async function tagWords(): Promise<void> {
      const { tags } = await model.run(
        "people",
        words.flatMap(({ tokens }) => tokens),
      );
      let token = 0;
      for (const { start, end, tokens } of words) {
        const before = kind;
        // A word with no token of its own shares that of the one before it.
        if (tokens.length > 0) kind = Math.max(...tokens.map((_, index) => kindOf(tags, token + index)));
        token += tokens.length;
        const latest = spans.at(-1);
        if (latest && kind !== 0 && kind === before) latest.end = end;
        else if (kind !== 0) spans.push({ start, end, kind });
      }
      words = [];
      size = 0;
    }
    for (const word of wordsOf(text, model)) {
      if (size + word.tokens.length > LONGEST_SUBJECT) await tagWords();
      words.push(word);
      size += word.tokens.length;
    }
    if (size > 0) await tagWords();
    return spans
      .filter(({ start, end }) => /\p{L}/u.test(text.slice(start, end)) && !isInIdentifier(text, start, end))
      .map(({ start, end, kind }) => ({
        message: "",
        ...KINDS[kind],
        type: "pii",
        severity: "medium",
        score: 0.85,
        span: { start, end },
      }));
  }
  return { id: "people", channels: ["prompt", "content"], detect };
}
