const PERCENT_RUN = /(?:%[\da-f]{2})+/gi;
// Shorter runs are ordinary words more often than they are base64.
const BASE64_RUN = /(?<![\w+-])[\w+/-]{12,}={0,2}/g;
const HEX = /^(?:[\da-f]{2})+$/i;
const UNPRINTABLE = /[^\P{C}\t\n\r]|\ufffd/u;
// Encoding twice is a known trick; a third layer defeats the server that it is aimed at too.
const MOST_LAYERS = 3;
const utf8 = new TextDecoder();

function fromHex(digits: string): string {
  return utf8.decode(Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16)));
}

/** Undoes URL encoding, however many times it was applied. Never throws. */
export function decodePercent(text: string): string {
  let decoded = text;
  for (let layer = 0; layer < MOST_LAYERS && decoded.includes("%"); layer++) {
    decoded = decoded.replace(PERCENT_RUN, (run) => fromHex(run.replaceAll("%", "")));
  }
  return decoded;
}

function fromBase64(run: string): string | undefined {
  const digits = run.replaceAll("-", "+").replaceAll("_", "/").replaceAll("=", "");
  if (digits.length % 4 === 1 || !/[A-Z\d]/.test(digits.slice(1)) || !/[a-z]/.test(digits)) return undefined;
  return utf8.decode(Uint8Array.from(atob(digits), (character) => character.charCodeAt(0)));
}

/** The readable texts that base64 or hex runs in `text` stand for. */
export function decodeRuns(text: string): string[] {
  const runs = (text.match(BASE64_RUN) ?? []).flatMap((run) => (run.includes("/") ? [run, ...run.split("/")] : [run]));
  return runs.flatMap((run) => {
    const decoded = run.length < 12 ? undefined : HEX.test(run) ? fromHex(run) : fromBase64(run);
    return decoded && !UNPRINTABLE.test(decoded) ? [decoded] : [];
  });
}
