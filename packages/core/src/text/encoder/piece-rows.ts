import { MOST_PIECES, PIECE } from "../normalise/vocabulary.ts";
import { buffer, reserve } from "./heap.ts";
import { apply, type Layer, loadLayer } from "./layer.ts";
import { BAG, MEANING, rarity, readVector } from "./piece-vectors.ts";
import { CONVOLUTION } from "./weights.generated.ts";

/** Each filter looks at three pieces in a row. */
export const FILTERS = CONVOLUTION.outputs / 3;
/** A piece's shares are kept as whole numbers of this unit, small enough that three of them fit 16 bits. */
export const SHARE_UNIT = 1 / 512;
const GREATEST_SHARE = 10_922;
/** The most pieces that are listed at once. */
export const LONGEST_LIST = 512;

// What a piece adds to a bag, then to each filter from before, in and after the middle. Kept, a convolution is three sums.
const ROW_BYTES = 4 * BAG + 2 * 3 * FILTERS;
// Enough for the words of several languages.
const MOST_ROWS = Math.floor(18_000_000 / ROW_BYTES);

const firstRow = reserve(MOST_ROWS * ROW_BYTES + 64) + 64; // Place 0 means "not met yet".
const list = new Int32Array(buffer, reserve(4 * (LONGEST_LIST + 2)), LONGEST_LIST + 2);
const floats = new Float32Array(buffer);
const shorts = new Int16Array(buffer);
const places = new Int32Array(MOST_PIECES);
const vector = new Float32Array(BAG);
let rows = 0;
let convolution: Layer | undefined;

/** Where the list starts. */
export const LIST = list.byteOffset + 4;

function addRow(piece: number): number {
  const place = firstRow + ROW_BYTES * rows++;
  readVector(piece, vector);
  for (let index = 0; index < BAG; index++)
    floats[place / 4 + index] = (vector[index] as number) * (index < MEANING ? rarity(piece) : 1);
  convolution ??= loadLayer(CONVOLUTION);
  const shares = apply(convolution, vector);
  for (let index = 0, at = place / 2 + 2 * BAG; index < 3 * FILTERS; index++)
    shorts[at + index] = Math.max(
      -GREATEST_SHARE,
      Math.min(GREATEST_SHARE, Math.round((shares[index] as number) / SHARE_UNIT)),
    );
  places[piece] = place;
  return place;
}

/** Lists the rows of the pieces from `from` to `to`, and one more at each end: the edge, outside `first` to `last`. */
export function listRows(pieces: Uint16Array, from: number, to: number, first: number, last: number): void {
  if (rows + to - from + 2 > MOST_ROWS) {
    places.fill(0);
    rows = 0;
  }
  for (let at = from - 1; at <= to; at++) {
    const piece = at >= first && at < last ? (pieces[at] as number) : PIECE.edge;
    list[at - from + 1] = places[piece] || addRow(piece);
  }
}
