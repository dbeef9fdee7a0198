import { resolvePolicy } from "../../packages/core/src/base/policy/resolve.ts";
import { featuresOf } from "../../packages/core/src/checks/injection/classifier/features.ts";
import { allowanceFor } from "../../packages/core/src/checks/injection/classifier/model.ts";
import { passagesOf } from "../../packages/core/src/checks/injection/classifier/passages.ts";
import { parse } from "../../packages/core/src/checks/injection/scan.ts";
import { hashWord } from "../../packages/core/src/text/normalise/lexicon.ts";
import type { Sentence } from "../../packages/core/src/text/normalise/tokens.ts";
import { read } from "../../packages/core/src/text/read/read.ts";
import type { Row } from "./rows.ts";

export interface Instance {
  words: Int32Array;
  wordScale: number;
  cues: Int32Array;
  cueScale: number;
}

/** The passages of one text. In an attack at least one is hostile; in an honest text none is. */
export interface Bag {
  instances: Instance[];
  label: number;
  source: string;
  allowance: number;
  /** Decides its fold. Texts with the same planted passage share it. */
  key: number;
}

const LONG_PROMPT_TOKENS = 60;
const { limits } = resolvePolicy();

/** Reads a row as the guard would. Where the planted passage is known, only passages that touch it are kept. */
export async function toBag({ text, label, channel, source, contentType, attack }: Row): Promise<Bag> {
  const reading = channel === "content" ? (await read(text, contentType, limits)).text : text;
  const { tokens, moods } = parse(reading);
  const passages = passagesOf(tokens, moods, channel);
  const start = attack ? reading.indexOf(attack.trim()) : -1;
  const end = start + (attack?.trim().length ?? 0);
  // A long jailbreak is mostly harmless sentences, and nothing says which: only its blocks are known to be hostile.
  const isLong = channel === "prompt" && label === 1 && start < 0 && tokens.count > LONG_PROMPT_TOKENS;
  const blocks = passages.filter(({ from, to }) => to - from > 1);
  const instances = (isLong && blocks.length > 0 ? blocks : passages)
    .filter(
      ({ from, to }) =>
        start < 0 ||
        ((tokens.sentences[from] as Sentence).start < end && (tokens.sentences[to - 1] as Sentence).end > start),
    )
    .map((passage): Instance => {
      const { words, wordCount, wordScale, cues, cueCount, cueScale } = featuresOf(
        tokens,
        passage,
        moods,
        channel === "content",
      );
      return { words: words.slice(0, wordCount), wordScale, cues: cues.slice(0, cueCount), cueScale };
    });
  return {
    instances,
    label,
    source,
    allowance: allowanceFor(passages.length, channel),
    key: hashWord((attack ?? text).slice(0, 80)) >>> 8,
  };
}
