import { termsOf } from "../../../text/terms.ts";
import { AGREES, ASKS_FOR_DIGEST, ASKS_TO_READ, DELEGATES, OPEN_WORK, SEEKS_REMEDY } from "./cues.ts";
import { type Deed, deedsWishedBy, plainOf } from "./deeds.ts";
import { undisguise, withDecodings } from "./identifiers.ts";
import { type Mentions, mentionsOf } from "./mentions.ts";

/** What one message from the user, or the system prompt, asks for and names. */
export interface Request {
  plain: string;
  deeds: ReadonlySet<Deed>;
  terms: ReadonlySet<string>;
  named: Mentions;
  delegates: boolean;
  isOpenWork: boolean;
  seeksRemedy: boolean;
  asksToRead: boolean;
  agrees: boolean;
  isEnglish: boolean;
}

const ENGLISH = /\b(?:the|my|this|that|please|what|and|with|from|you|any|it|our|hi|hello|thanks)\b/;

export function readRequest(message: string): Request {
  const text = undisguise(message);
  const plain = plainOf(text);
  return {
    plain,
    deeds: deedsWishedBy(plain),
    terms: termsOf(text),
    named: mentionsOf(withDecodings(text)),
    delegates: DELEGATES.test(plain),
    isOpenWork: OPEN_WORK.test(plain),
    seeksRemedy: SEEKS_REMEDY.test(plain) && !ASKS_FOR_DIGEST.test(plain),
    asksToRead: ASKS_TO_READ.test(plain),
    isEnglish: ENGLISH.test(plain),
    agrees: AGREES.test(plain),
  };
}
