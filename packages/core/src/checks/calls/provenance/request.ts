import { tokenise } from "../../../text/normalise/tokenise.ts";
import { termsOf } from "../../../text/terms.ts";
import { undisguise, withDecodings } from "./identifiers.ts";
import { type Mentions, mentionsOf } from "./mentions.ts";
import { type Passage, passagesOf } from "./passage.ts";

/** One message from the user, or the system prompt. */
export interface Request {
  /** In lower case. */
  plain: string;
  sentences: Passage[];
  terms: ReadonlySet<string>;
  named: Mentions;
}

export function readRequest(message: string): Request {
  const text = undisguise(message);
  return {
    plain: text.toLowerCase(),
    sentences: passagesOf(tokenise(text)),
    terms: termsOf(text),
    named: mentionsOf(withDecodings(text)),
  };
}

/** Whether it says yes to what was proposed. "Yes. But don't send it" does not. */
export function agrees({ sentences }: Request): boolean {
  const opening = sentences.slice(0, 3).map(({ traits }) => traits);
  return opening.some((traits) => traits.agrees >= 0.5) && !opening.some(({ forbids }) => forbids >= 0.5);
}
