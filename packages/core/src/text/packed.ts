/** Bytes that training wrote into a module. They are decoded a row at a time, so that start-up pays for none. */
export interface Packed {
  base64: string;
  /** The sum of the text's 32-bit words. */
  checksum: number;
}

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const VALUES = new Uint8Array(128);
for (let value = 0; value < DIGITS.length; value++) VALUES[DIGITS.charCodeAt(value)] = value;

/** A model with wrong numbers in it would pass attacks in silence, so it is refused. */
export function requireWhole(packed: Packed | undefined, name: string): void {
  let sum = 0;
  const text = packed?.base64 ?? "";
  const words = new Int32Array(text.length >> 2);
  new TextEncoder().encodeInto(text, new Uint8Array(words.buffer));
  for (let index = 0; index < words.length; index++) sum = (sum + (words[index] as number)) | 0;
  if (text === "" || sum >>> 0 !== packed?.checksum)
    throw new Error(
      `Taffrail's built-in model is damaged: its ${name} are not as they were trained. Install it again.`,
    );
}

/** Some of the bytes, or all of them and up to two of padding. */
export function unpack({ base64 }: Pick<Packed, "base64">, from = 0, length = (base64.length >> 2) * 3): Uint8Array {
  const skipped = from % 3;
  const bytes = new Uint8Array(skipped + length + 2);
  for (let at = ((from - skipped) / 3) * 4, to = 0; to < skipped + length; at += 4, to += 3) {
    const group =
      ((VALUES[base64.charCodeAt(at)] as number) << 18) |
      ((VALUES[base64.charCodeAt(at + 1)] as number) << 12) |
      ((VALUES[base64.charCodeAt(at + 2)] as number) << 6) |
      (VALUES[base64.charCodeAt(at + 3)] as number);
    bytes[to] = group >> 16;
    bytes[to + 1] = group >> 8;
    bytes[to + 2] = group;
  }
  return bytes.subarray(skipped, skipped + length);
}
