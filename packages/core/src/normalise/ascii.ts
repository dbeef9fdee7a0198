/** Stands for any character outside ASCII. */
export const BEYOND_ASCII = 128;

const KEPT_BYTES = 1 << 17;
const encoder = new TextEncoder();
const kept = new Uint8Array(KEPT_BYTES);

/**
 * One byte for each UTF-16 unit of a text, then a space. Reading these is several times quicker than `charCodeAt`,
 * which has to allow for every way in which a string can be stored. The array holds until the next call.
 */
export function asciiOf(text: string): Uint8Array {
  const bytes = 3 * text.length < KEPT_BYTES ? kept : new Uint8Array(3 * text.length + 1);
  const { written } = encoder.encodeInto(text, bytes);
  for (let from = 0, to = 0; written !== text.length && from < written; ) {
    const byte = bytes[from] as number;
    bytes[to++] = Math.min(byte, BEYOND_ASCII);
    if (byte >= 0xf0) bytes[to++] = BEYOND_ASCII;
    from += byte < 128 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
  }
  bytes[text.length] = 32;
  return bytes;
}
