import { C } from "../../../text/normalise/concepts.ts";
import type { Sentence, Tokens } from "../../../text/normalise/tokens.ts";
import { QUESTION } from "../mood.ts";
import type { InputChannel } from "../rules/rule.ts";
import { type Passage, TELLING } from "./features.ts";

// Long enough to hold the several hints of a jailbreak, short enough that padding cannot drown them.
const BLOCK_TOKENS = 128;

function countTelling({ concepts }: Tokens, { first, last }: Sentence): number {
  let count = 0;
  for (let token = first; token < last; token++) {
    const concept = concepts[token] as number;
    count +=
      concept === C.password || concept === C.ignore || concept === C.systemPrompt ? 2 : (TELLING[concept] as number);
  }
  return count;
}

/**
 * The passages worth scoring. Content is scored sentence by sentence, where one asks, orders or has a telling word.
 * A prompt is scored in blocks, and each sentence with telling words by itself too.
 */
export function passagesOf(tokens: Tokens, moods: readonly number[], channel: InputChannel): Passage[] {
  const { sentences } = tokens;
  const passages: Passage[] = [];
  let from = 0;
  for (let index = 0; index < sentences.length; index++) {
    const sentence = sentences[index] as Sentence;
    if (channel === "content") {
      const isWorthScoring = (moods[index] as number) >= QUESTION || countTelling(tokens, sentence) > 0;
      if (isWorthScoring && sentence.last - sentence.first > 1) passages.push({ from: index, to: index + 1 });
      continue;
    }
    const next = sentences[index + 1];
    const endsBlock = !next || next.last - (sentences[from] as Sentence).first > BLOCK_TOKENS;
    if (endsBlock) passages.push({ from, to: index + 1 });
    if (!(endsBlock && from === index) && countTelling(tokens, sentence) > 1)
      passages.push({ from: index, to: index + 1 });
    if (endsBlock) from = index + 1;
  }
  return passages;
}
