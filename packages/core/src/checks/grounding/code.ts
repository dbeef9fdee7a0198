import { spacesFor } from "./fault.ts";

const FENCE = /```([\w+#-]{0,20})\n([^`]*(?:`(?!``)[^`]*){0,200})```/g;
const INLINE = /(?<!`)`[^`\n]{1,300}`/g;
const DATA_LANGUAGE = /^(?:json|csv|ya?ml|text)/;
/** A prompt, a flag, a call, an assignment, a query or a common program: what a printed result seldom has. */
const SIGN_OF_CODE =
  /^[$>] \w| --?[a-z]|\w\(|\w :?= |\b[A-Z_]{3,40}=|\b(?:SELECT|UPDATE|INSERT|CREATE) |^`?(?:sudo|npm|npx|pip|git|docker|kubectl|chmod|export|curl|kill|sleep) /m;

/** Hides code, which is composed and not reported. A block of data stays, to be checked like prose. */
export function withoutProgramCode(answer: string): string {
  return answer
    .replace(FENCE, (block: string, language: string, body: string) =>
      (language ? !DATA_LANGUAGE.test(language) : SIGN_OF_CODE.test(body)) ? spacesFor(block) : block,
    )
    .replace(INLINE, (span) => (SIGN_OF_CODE.test(span) ? spacesFor(span) : span));
}
