import { type Words, wordsAmong } from "../../../text/encoder/alignment.ts";
import { type Traits, traitsAt } from "../../../text/encoder/traits.ts";
import type { Tokens } from "../../../text/normalise/tokens.ts";

/** One sentence of a request or a result. What the encoder makes of it is worked out when first wanted. */
export class Passage {
  readonly text: string;
  readonly #pieces: Uint16Array;
  #traits?: Traits;
  #words?: Words;

  constructor(text: string, pieces: Uint16Array) {
    this.text = text;
    this.#pieces = pieces;
  }

  get traits(): Traits {
    this.#traits ??= traitsAt(this.#pieces, { first: 0, last: this.#pieces.length });
    return this.#traits;
  }

  get words(): Words {
    this.#words ??= wordsAmong(this.#pieces);
    return this.#words;
  }
}

export function passagesOf({ text, pieces, count, sentences }: Tokens): Passage[] {
  const own = pieces.slice(0, count);
  return sentences.map(
    ({ start, end, first, last }) => new Passage(text.slice(start, end).trim(), own.subarray(first, last)),
  );
}
