import { requireWhole, unpack } from "../packed.ts";
import { KEYS } from "./vocabulary.generated.ts";

/** Pieces that stand for a kind of thing. The marks follow them, then pieces of words from the commonest down. */
export const PIECE = {
  edge: 0,
  unknown: 1,
  number: 2,
  identifier: 3,
  url: 4,
  email: 5,
  rot13: 6,
  reversed: 7,
  symbol: 8,
} as const;
const MARKS = "!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~";
export const FIRST_WORD_PIECE = PIECE.symbol + 1 + MARKS.length;
export const MOST_PIECES = 0x10000;
export const LONGEST_PIECE = 16;

/** By ASCII code. */
export const MARK_PIECES = new Uint16Array(128).fill(PIECE.symbol);
for (let index = 0; index < MARKS.length; index++) MARK_PIECES[MARKS.charCodeAt(index)] = PIECE.symbol + 1 + index;

const ENTRY_BYTES = 6;
const SLOT_BITS = 17;
const LAST_SLOT = (1 << SLOT_BITS) - 1;
const keys = new Int32Array(LAST_SLOT + 1);
const pieces = new Uint16Array(LAST_SLOT + 1);
let isLoaded = false;

function find(key: number): number {
  let slot = Math.imul(key, 0x9e3779b1) >>> (32 - SLOT_BITS);
  while (pieces[slot] !== 0 && keys[slot] !== key) slot = (slot + 1) & LAST_SLOT;
  return slot;
}

/** The piece whose folded letters have this hash, or 0. */
export function lookUp(key: number): number {
  return pieces[find(key)] as number;
}

export function loadVocabulary(): void {
  if (isLoaded) return;
  requireWhole(KEYS, "words");
  const { buffer, length } = unpack(KEYS);
  const entries = new DataView(buffer);
  for (let at = 0; at + ENTRY_BYTES <= length; at += ENTRY_BYTES) {
    const key = entries.getInt32(at, true);
    const slot = find(key);
    keys[slot] = key;
    pieces[slot] = entries.getUint16(at + 4, true);
  }
  isLoaded = true;
}
