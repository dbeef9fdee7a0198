import { ApiError, tooLarge } from "../base/api-error.ts";

const DEEPEST_JSON = 64;
// Parsing costs by the value, not by the byte, and it happens on the thread that serves everyone.
const MOST_VALUES = 250_000;
const [QUOTE, BACKSLASH, COMMA, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = [...'"\\,{}[]'].map((mark) =>
  mark.charCodeAt(0),
);

function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end >= 0; end = json.indexOf('"', end + 1)) {
    let escapes = 0;
    while (json.charCodeAt(end - 1 - escapes) === BACKSLASH) escapes++;
    if (escapes % 2 === 0) return end;
  }
  return json.length;
}

/** Refuses a text that is too deep or too busy before any of it is built. */
function measure(json: string, envelopeDepth: number): void {
  let depth = -envelopeDepth;
  let values = 0;
  for (let index = 0; index < json.length; index++) {
    const code = json.charCodeAt(index);
    if (code === QUOTE) index = endOfString(json, index);
    else if (code === CLOSE_BRACE || code === CLOSE_BRACKET) depth--;
    else if (code === COMMA || code === OPEN_BRACE || code === OPEN_BRACKET) {
      if (code !== COMMA && ++depth > DEEPEST_JSON) throw tooLarge("body", DEEPEST_JSON, "levels of JSON nesting");
      if (++values > MOST_VALUES) throw tooLarge("body", MOST_VALUES, "JSON values");
    }
  }
}

const UTF8 = new TextDecoder("utf-8", { fatal: true });

/** JSON starts with an ASCII character, so UTF-16 shows in the first two bytes with or without its mark. */
function decoderFor([first, second]: Uint8Array, contentType: string): TextDecoder {
  const isWide = (low?: number, high?: number): boolean => (low === 0xff && high === 0xfe) || (low !== 0 && high === 0);
  const named = contentType.includes(";") ? /charset\s*=\s*["']?([\w:.-]{1,40})/i.exec(contentType)?.[1] : undefined;
  const charset = isWide(first, second) ? "utf-16le" : isWide(second, first) ? "utf-16be" : named;
  if (!charset || (first === 0xef && second === 0xbb)) return UTF8;
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new ApiError(415, "unsupported_charset", `The charset ${charset} is not supported. Send UTF-8.`);
  }
}

export function parseJson(bytes: Uint8Array, contentType: string, envelopeDepth = 1): unknown {
  const decoder = decoderFor(bytes, contentType);
  let json: string;
  try {
    json = decoder.decode(bytes);
  } catch {
    throw new ApiError(
      400,
      "invalid_encoding",
      `The body is not valid ${decoder.encoding}. Send UTF-8, or name the charset in Content-Type.`,
    );
  }
  measure(json, envelopeDepth);
  try {
    return JSON.parse(json);
  } catch (error) {
    // The parser's own message quotes the body.
    const position = /position (\d+)/.exec((error as Error).message)?.[1];
    throw new ApiError(400, "invalid_json", `The body is not valid JSON${position ? ` at position ${position}` : ""}.`);
  }
}
