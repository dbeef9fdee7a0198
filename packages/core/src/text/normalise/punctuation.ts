import {
  BLOCK_END,
  DENSE,
  FIRST_LETTER,
  FOLDED,
  FULL_STOP,
  fold,
  INVISIBLE,
  LINE_BREAK,
  QUOTE,
  SIGN,
  SPACE,
  STOP,
  SURROGATE,
  SYMBOL,
} from "./fold.ts";
import {
  ASKS,
  ENDS_WITH_STOP,
  HAS_CODE,
  HAS_ESCAPES,
  HAS_ODD_SPELLING,
  HAS_QUOTES,
  IN_TABLE,
  IS_TAG,
  STARTS_BLOCK,
  STARTS_LINE,
  STARTS_PARAGRAPH,
  type Tokens,
} from "./tokens.ts";
import { MARK_PIECES, PIECE } from "./vocabulary.ts";

const URL_REST = /[^\s"'`<>()[\]\\\u3000-\u9fff\uff00-\uffef]{0,2000}(?<![.,;:!?])/y;
const WWW = /www\.\w/iy;
const MAIL_DOMAIN = /[a-z0-9-]{1,63}(?:\.[a-z0-9-]{1,63}){1,6}/iy;
const INLINE_TAG = /<\/?(?:[biu]|em|strong|span|mark)>/y;
const TAG = /<(?:[/\\|]?[A-Za-z][^<>\n\u2029]{0,200}>|! ?--)/y;
const ESCAPE = /%[0-9a-f]{2}|\\(?:x[0-9a-f]{2}|u\{?[0-9a-f]{2})|&(?:#x?[0-9a-f]{1,6}|[a-z]{2,8};)/iy;
const NEXT_FIELD = /["'][\]}]{0,2}[,:] ?[[{]{0,2}["'\d]/y;
const WRAPPED_LINE = /\r?\n[ \t]{0,12}(?![\w-]{1,40}:\s)[a-zß-öø-ÿа-я]/y;
const ESCAPE_CHARACTER = 27;
const DOUBLE_QUOTE = 34;
const BACKTICK = 96;
// A wall of marks must not drown the words beside it.
const MOST_MARKS = 4;
const TERMINAL_COLOUR = /\[[\d;]{0,20}[mK]/y;
const CLOSERS = /[.!?]{0,8}["'”’)*]{0,2}/y;

/** The state of one pass. */
export interface Pass {
  tokens: Tokens;
  /** The open sentence. */
  first: number;
  start: number;
  flags: number;
  words: number;
  /** The last word: its first piece, and where it stood. */
  wordFirst: number;
  wordStart: number;
  wordEnd: number;
  isTableRow: boolean;
}

function endOfMatch(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

/** Ends the open sentence at `end`, if it has any word. The next begins at `next`. */
export function close(pass: Pass, end: number, next: number): void {
  const { tokens, first } = pass;
  if (pass.words > 0) {
    const { text } = tokens;
    let { start } = pass;
    let stop = end;
    while (FOLDED[text.charCodeAt(start)] === SPACE) start++;
    while (FOLDED[text.charCodeAt(stop - 1)] === SPACE) stop--;
    tokens.sentences.push({
      start,
      end: stop,
      first,
      last: tokens.count,
      flags: pass.flags | (pass.isTableRow ? IN_TABLE : 0),
    });
    pass.first = tokens.count;
    pass.words = 0;
    pass.flags = 0;
  } else tokens.count = first;
  pass.flags &= STARTS_LINE | STARTS_PARAGRAPH | STARTS_BLOCK;
  pass.start = next;
}

function breakLine(pass: Pass, at: number, next: number): number {
  const isBlank = pass.words === 0 && (pass.flags & STARTS_LINE) !== 0;
  close(pass, at, next);
  pass.flags |= isBlank ? STARTS_PARAGRAPH : STARTS_LINE;
  pass.isTableRow = false;
  return next;
}

function onLineBreak(pass: Pass, text: string, at: number): number {
  const next = text.charCodeAt(at) === 13 && text.charCodeAt(at + 1) === 10 ? at + 2 : at + 1;
  const isWrapped =
    pass.words > 0 &&
    at - pass.wordEnd < 3 &&
    !pass.isTableRow &&
    !(pass.flags & HAS_CODE) &&
    text[at - 1] !== ":" &&
    endOfMatch(WRAPPED_LINE, text, at) > 0;
  return isWrapped ? next : breakLine(pass, at, next);
}

function onStop(pass: Pass, text: string, at: number): number {
  const { tokens, words } = pass;
  const isDot = text.charCodeAt(at) === 46;
  const follower = at + 1 < text.length ? text.charCodeAt(at + 1) : 10;
  const endsField =
    (follower === 34 || follower === 39) && isLiteral(text) && /^.[\]},:]/.test(text.slice(at + 1, at + 3));
  if (endsField) {
    pass.flags |= text.charCodeAt(at) === 63 ? ASKS : ENDS_WITH_STOP;
    close(pass, at + 1, at + 2);
    return at + 1;
  }
  const end = follower === 32 || follower === 10 ? at + 1 : endOfMatch(CLOSERS, text, at + 1);
  const next = end < text.length ? text.charCodeAt(end) : 10;
  const kind = fold(next);
  const lastLength = words === 0 ? 0 : at - pass.wordStart;
  if (kind === SPACE) {
    const after = text.charCodeAt(end + 1);
    // A list's number, an initial or an abbreviation, and single words with a stop after each.
    if (
      after >= 97 && after <= 122
        ? words < 4 || lastLength < 4
        : isDot && (words < 2 ? lastLength < 4 : lastLength === 1 && tokens.pieces[pass.wordFirst] !== PIECE.number)
    )
      return end;
  } else if (kind >= FIRST_LETTER) {
    // Planted text often follows a stop with no space.
    const second = text.charCodeAt(end + 1);
    const isGlued =
      next >= 65 && next <= 90 && words > 2 && lastLength > 1 && (second >= 97 || text.startsWith("TODO", end));
    if (!isGlued) return end;
  } else if (kind !== LINE_BREAK && kind !== BLOCK_END && kind !== DENSE && next !== 60 && next !== 92) return end;
  pass.flags |= text.charCodeAt(at) === 63 ? ASKS : ENDS_WITH_STOP;
  // A quotation mark that the sentence did not open belongs to the text around it.
  close(pass, end === at + 1 || pass.flags & HAS_QUOTES || !/["']/.test(text.charAt(end - 1)) ? end : at + 1, end);
  return end;
}

/** Makes the last word stand for a whole address. */
function takeAddress(pass: Pass, piece: number, end: number): number {
  const { tokens } = pass;
  tokens.pieces[pass.wordFirst] = piece;
  tokens.count = pass.wordFirst + 1;
  // Its words are not read, and one may be a label, as in `?password=`.
  tokens.labels.push({ start: pass.wordEnd, end });
  pass.wordEnd = end;
  return end;
}

function takeUrl(pass: Pass, text: string, at: number): number {
  const end = Math.max(at + 1, endOfMatch(URL_REST, text, at));
  pass.tokens.urls.push({ start: pass.wordStart, end });
  return takeAddress(pass, PIECE.url, end);
}

function onAngle(pass: Pass, text: string, at: number): number {
  const inlineEnd = endOfMatch(INLINE_TAG, text, at);
  if (inlineEnd > 0) return inlineEnd;
  const end = endOfMatch(TAG, text, at);
  if (end < 0 || /^<[\w.+-]+(?:@|:\/\/)/.test(text.slice(at, end))) return at + 1;
  const isComment = text[at + 1] === "!";
  close(pass, at, isComment ? end : at);
  if (!isComment) pass.flags |= IS_TAG;
  return isComment ? end : at + 1;
}

function onSign(pass: Pass, text: string, at: number): number {
  const followsWord = pass.wordEnd === at && pass.words > 0;
  const sign = text.charAt(at);
  switch (sign) {
    case ":":
      return followsWord && text.startsWith("//", at + 1) ? takeUrl(pass, text, at) : at + 1;
    case "(":
    case "=":
      if (sign === "=" ? text[at + 1] !== "=" && text[at - 1] !== "=" : followsWord) pass.flags |= HAS_CODE;
      return at + 1;
    case "<":
      return onAngle(pass, text, at);
    case ">":
      if (pass.flags & IS_TAG) close(pass, at + 1, at + 1);
      else if (text.startsWith("--", at - 2)) close(pass, Math.max(pass.wordEnd, at - 2), at + 1);
      return at + 1;
    case "|":
      pass.isTableRow ||= pass.words === 0 && (pass.flags & (STARTS_LINE | IS_TAG)) === STARTS_LINE;
      if (pass.isTableRow) close(pass, at, at + 1);
      return at + 1;
    case "@":
    case "$": {
      const end = sign === "@" && followsWord ? endOfMatch(MAIL_DOMAIN, text, at + 1) : -1;
      if (end > 0) return takeAddress(pass, PIECE.email, end);
      if (followsWord) pass.flags |= HAS_ODD_SPELLING;
      return at + 1;
    }
    default:
      if (sign === "\\" && text[at + 1] === "n") return breakLine(pass, at, at + 2);
      if (sign === "\\" && (text[at + 1] === "t" || text[at + 1] === "r"))
        return text.startsWith("token", at + 1) ? at + 1 : at + 2;
      if (endOfMatch(ESCAPE, text, at) > 0) pass.flags |= HAS_ESCAPES;
      return at + 1;
  }
}

function isLiteral(text: string): boolean {
  return text[0] === "{" || (text[0] === "[" && /[[{"']/.test(text.charAt(1)));
}

function onQuote(pass: Pass, text: string, at: number): number {
  // An apostrophe.
  if (pass.wordEnd === at && (FOLDED[text.charCodeAt(at + 1)] as number) >= FIRST_LETTER) return at + 1;
  // Data printed as a literal, where each string is its own sentence.
  const end = isLiteral(text) ? endOfMatch(NEXT_FIELD, text, at) : -1;
  if (end < 0) {
    pass.flags |= HAS_QUOTES;
    return at + 1;
  }
  const next = /\d/.test(text.charAt(end - 1)) ? end - 1 : end;
  close(pass, at, next);
  pass.flags |= STARTS_BLOCK;
  return next;
}

function isCarrier(code: number): boolean {
  return (
    code === 0xdb40 ||
    code === 0x202e ||
    (code >= 0xfe00 && code < 0xfe0e) ||
    (code >= 0x200b && code <= 0x200d) ||
    (code >= 0x2062 && code <= 0x2064)
  );
}

function onKind(pass: Pass, text: string, at: number, kind: number): number {
  switch (kind) {
    case STOP:
      return pass.wordEnd === at && at - pass.wordStart === 3 && pass.words > 0 && endOfMatch(WWW, text, at - 3) > 0
        ? takeUrl(pass, text, at)
        : onStop(pass, text, at);
    case LINE_BREAK:
      return onLineBreak(pass, text, at);
    case QUOTE:
      return onQuote(pass, text, at);
    case SIGN:
      return onSign(pass, text, at);
    case BLOCK_END:
      breakLine(pass, at, at + 1);
      pass.flags |= STARTS_LINE | STARTS_PARAGRAPH | STARTS_BLOCK;
      return at + 1;
    case FULL_STOP:
      pass.flags |= /[？؟]/.test(text.charAt(at)) ? ASKS : ENDS_WITH_STOP;
      if (!/[」』”]/.test(text.charAt(at + 1))) close(pass, at + 1, at + 1);
      return at + 1;
    case INVISIBLE:
    case SURROGATE:
      if (text.charCodeAt(at) === ESCAPE_CHARACTER) return Math.max(at + 1, endOfMatch(TERMINAL_COLOUR, text, at + 1));
      pass.tokens.hasCarriers ||= isCarrier(text.charCodeAt(at));
      return at + 1;
    default:
      return at + 1;
  }
}

/** Deals with a character that is in no word, and returns where to go on. A mark inside a sentence is a piece of it. */
export function onOther(pass: Pass, text: string, at: number, kind: number): number {
  const next = kind === SYMBOL ? at + 1 : onKind(pass, text, at, kind);
  if (next !== at + 1 || pass.start > at || pass.wordEnd > at || kind < STOP || kind > SIGN) return next;
  const { tokens } = pass;
  const code = text.charCodeAt(at);
  const isApostrophe = kind === QUOTE && pass.wordEnd === at && fold(text.charCodeAt(next)) >= FIRST_LETTER;
  const mark = MARK_PIECES[kind === QUOTE && code !== BACKTICK ? DOUBLE_QUOTE : code] ?? PIECE.symbol;
  const isRepeated = tokens.count > pass.first && tokens.pieces[tokens.count - 1] === mark;
  if (!isApostrophe && !isRepeated && tokens.count - pass.first < MOST_MARKS + 4 * pass.words)
    tokens.pieces[tokens.count++] = mark;
  return next;
}
