/** Stands for any character outside ASCII. */
export const BEYOND_ASCII = 128;
/** The top bit of each of four bytes. */
export const TOP_BITS = 0x80808080 | 0;

const KEPT_BYTES = 1 << 17;
// Readers take up to four groups of four bytes at a time.
const PADDING = 16;
// A shorter stretch is moved quicker by hand.
const SHORTEST_BLOCK = 32;
const encoder = new TextEncoder();

/** The same memory, by bytes and by groups of them. */
export interface Ascii {
  bytes: Uint8Array;
  view: DataView;
}

function allocate(size: number): Ascii {
  const bytes = new Uint8Array(size + PADDING);
  return { bytes, view: new DataView(bytes.buffer) };
}

const kept = allocate(KEPT_BYTES);

/** Shortens each character of UTF-8 to as many bytes as it has UTF-16 units. */
function shorten({ bytes, view }: Ascii, written: number): void {
  for (let from = 0, to = 0; from < written; ) {
    const byte = bytes[from] as number;
    if (byte >= BEYOND_ASCII) {
      bytes[to++] = BEYOND_ASCII;
      if (byte >= 0xf0) bytes[to++] = BEYOND_ASCII;
      from += byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
      continue;
    }
    let end = from + 1;
    while (end + 4 <= written && (view.getInt32(end, true) & TOP_BITS) === 0) end += 4;
    if (end - from < SHORTEST_BLOCK) {
      while (from < end) bytes[to++] = bytes[from++] as number;
      continue;
    }
    bytes.copyWithin(to, from, end);
    to += end - from;
    from = end;
  }
}

/**
 * One byte for each UTF-16 unit of a text, then four spaces. Reading these is several times quicker than `charCodeAt`,
 * which has to allow for every way in which a string can be stored. The memory holds until the next call.
 */
export function asciiOf(text: string): Ascii {
  const ascii = 3 * text.length < KEPT_BYTES ? kept : allocate(3 * text.length);
  const { written } = encoder.encodeInto(text, ascii.bytes);
  if (written !== text.length) shorten(ascii, written);
  ascii.view.setInt32(text.length, 0x20202020);
  return ascii;
}
