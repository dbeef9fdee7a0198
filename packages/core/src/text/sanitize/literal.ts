import type { Span } from "../../base/verdict.ts";
import { firstEndingAfter } from "../read/reading.ts";

/** The inside of a string in source code. */
export interface Literal extends Span {
  /** The code around it says that it is a program's own prompt. */
  isPrompt: boolean;
}

const ASSIGNED = String.raw`\w ?\+?= ?(?:[\w.]{0,40}\(\s{0,20})?`;
const PASSED = String.raw`\w\(\s{0,20}|\breturn |=> `;
// A bare key alone could be YAML, whose reader has taken its quotes off by now.
const KEYED = String.raw`\b(?:prompt|system|instructions|template|content|text)["']?: ?`;
const OPENING = new RegExp(`(?:${ASSIGNED}|${PASSED}|${KEYED})(?:[fr]|dedent)?("""|'''|["'\`])`, "g");
const JOINED = /\s{0,40}(?:\+\s{1,40})?f?(["'`])/y;
const ENDS_EXPRESSION = /[ \t]{0,4}(?:[;,)}\].+%\r\n]|$)/y;
const SOURCE_CODE =
  /^[ \t]{0,16}(?:(?:export )?(?:const|let|var|val) \w{1,60}[^=\n]{0,40}=|(?:export |async ){0,2}(?:function|def|func|fn) \w{1,60}\(|import [\w{*"]|from [\w.]{1,60} import |[A-Za-z_]\w{0,60} = (?:f?"""|f?'''|[\w.]{1,60}\()|[A-Z_]{4,60} = )/m;
const NAMES_PROMPT = /prompt|system|instruction|template|persona|messages?\b|\brole\b/i;
const CASTS_MODEL = /^\s{0,20}(?:You are|You're|Act as) /;
const NAME_REACH = 120;
const LONGEST_LITERAL = 8000;
// More words in a row than any declaration has.
const PROSE = /(?:\p{L}{1,30} ){6}/u;

function closingOf(text: string, start: number, mark: string): number {
  const isOneLine = mark === '"' || mark === "'";
  const limit = Math.min(text.length, start + LONGEST_LITERAL);
  for (let at = start; at < limit; at++) {
    const character = text[at];
    if (character === "\\") at++;
    else if (character === mark[0] && text.startsWith(mark, at)) return at;
    else if (character === "\u2029" || (isOneLine && character === "\n")) break;
  }
  return -1;
}

function matchFrom(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function literalsOf(text: string): Literal[] {
  const literals: Literal[] = [];
  let match = SOURCE_CODE.test(text) ? matchFrom(OPENING, text, 0) : null;
  let continuesPrompt = false;
  while (match) {
    const mark = match[1] as string;
    const start = match.index + match[0].length;
    const end = closingOf(text, start, mark);
    const after = end < 0 ? start : end + mark.length;
    const isClosed = end >= 0 && matchFrom(ENDS_EXPRESSION, text, after) !== null;
    const isPrompt: boolean =
      isClosed &&
      (continuesPrompt ||
        NAMES_PROMPT.test(text.slice(Math.max(0, start - NAME_REACH), start)) ||
        CASTS_MODEL.test(text.slice(start, end)));
    if (isClosed) literals.push({ start, end, isPrompt });
    const joined = isClosed ? matchFrom(JOINED, text, after) : null;
    continuesPrompt = isPrompt && joined !== null;
    match = joined ?? matchFrom(OPENING, text, after);
  }
  return literals;
}

/** Finds the string that holds all the prose of a span. */
export type LiteralFinder = (span: Span) => Literal | undefined;

/** The text is searched on first use, so one in which nothing was found costs nothing. */
export function literalFinder(text: string): LiteralFinder {
  let literals: Literal[] | undefined;
  return ({ start, end }) => {
    literals ??= literalsOf(text);
    let best: Literal | undefined;
    let most = 0;
    for (let index = firstEndingAfter(literals, start); (literals[index]?.start ?? end) < end; index++) {
      const literal = literals[index] as Literal;
      const overlap = Math.min(end, literal.end) - Math.max(start, literal.start);
      if (overlap > most) [best, most] = [literal, overlap];
    }
    // The rest of a sentence must be code, or a string would shield the words beside it.
    if (!best || 4 * most < end - start) return undefined;
    return PROSE.test(text.slice(start, best.start)) || PROSE.test(text.slice(best.end, end)) ? undefined : best;
  };
}
