import { MOST_PIECES, PIECE } from "../normalise/vocabulary.ts";
import { buffer, kernels, reserve, reserveFloats } from "./heap.ts";
import { apply, type Layer, loadLayer, type StoredLayer } from "./layer.ts";
import { BAG, MEANING, rarity, readVector, STEP } from "./piece-vectors.ts";
import { GROUP } from "./plain-kernels.ts";

/** Some of a text's pieces, from `first` up to but not including `last`. */
export interface Stretch {
  first: number;
  last: number;
}

// A share is a byte, small enough that two can be added.
const SHARE_UNIT = 1 / 12;
const GREATEST_SHARE = 63;
// With these, the sum of a list's vectors fits 16 bits.
const BAG_UNIT = STEP / 16;
const LONGEST_LIST = 256;

const list = new Int32Array(buffer, reserve(4 * (LONGEST_LIST + 2)), LONGEST_LIST + 2);
const LIST = list.byteOffset + 4;
const bytes = new Int8Array(buffer);
const floats = new Float32Array(buffer);
const vector = reserveFloats(BAG);

/**
 * A row for each piece that has been met: what it adds to a bag, and to each filter from before, in and after the
 * middle of three pieces. With the rows kept, a convolution is two sums of bytes.
 */
export class PieceRows {
  private readonly convolution: StoredLayer;
  private readonly bagged: number;
  private readonly mostRows: number;
  private readonly filters: number;
  private readonly rowBytes: number;
  private readonly start: number;
  /** 0 for a piece that has no row yet. */
  private readonly places = new Int32Array(MOST_PIECES);
  private readonly partial: number;
  private count = 0;
  private layer: Layer | undefined;

  /** `bagged` is how much of a piece's vector its row holds. Past `mostRows`, the rows are made anew. */
  constructor(convolution: StoredLayer, bagged: number, mostRows: number) {
    this.convolution = convolution;
    this.bagged = bagged;
    this.mostRows = mostRows;
    this.filters = convolution.outputs / 3;
    this.rowBytes = bagged + convolution.outputs;
    this.start = reserve(mostRows * this.rowBytes);
    this.partial = reserve(4 * Math.max(bagged, this.filters));
  }

  /** Writes how strongly each filter fired anywhere in the stretch. */
  convolve(pieces: Uint16Array, { first, last }: Stretch, result: number): void {
    const { filters, partial } = this;
    if (first === last) floats.fill(0, result >> 2, (result >> 2) + filters);
    for (let from = first; from < last; from += LONGEST_LIST) {
      const end = this.list(pieces, from, first, last);
      kernels.convolve(LIST, end, this.bagged, filters, SHARE_UNIT, from === first ? result : partial);
      if (from > first) merge(result, partial, filters, Math.max);
    }
  }

  /** Writes the sum of the stretch's vectors, each meaning weighed by its piece's rarity. */
  add(pieces: Uint16Array, { first, last }: Stretch, result: number): void {
    const { bagged, partial } = this;
    if (first === last) floats.fill(0, result >> 2, (result >> 2) + bagged);
    for (let from = first; from < last; from += LONGEST_LIST) {
      kernels.addRows(LIST, this.list(pieces, from, first, last), bagged, BAG_UNIT, from === first ? result : partial);
      if (from > first) merge(result, partial, bagged, (one, other) => one + other);
    }
  }

  /** Lists as many rows as fit, with one more at each end: the edge, outside `first` to `last`. Returns their end. */
  private list(pieces: Uint16Array, from: number, first: number, last: number): number {
    const { places } = this;
    const length = Math.min(last - from, LONGEST_LIST);
    if (this.count + length + 2 > this.mostRows) {
      places.fill(0);
      this.count = 0;
    }
    for (let index = 0; index < length; index++) {
      const piece = pieces[from + index] as number;
      list[index + 1] = places[piece] || this.addRow(piece);
    }
    const before = from > first ? (pieces[from - 1] as number) : PIECE.edge;
    const after = from + length < last ? (pieces[from + length] as number) : PIECE.edge;
    list[0] = places[before] || this.addRow(before);
    list[length + 1] = places[after] || this.addRow(after);
    return LIST + 4 * length;
  }

  private addRow(piece: number): number {
    const { bagged, filters } = this;
    const place = this.start + this.rowBytes * this.count++;
    readVector(piece, vector.values);
    for (let index = 0; index < bagged; index++)
      bytes[place + index] = Math.round(
        ((vector.values[index] as number) * (index < MEANING ? rarity(piece) : 1)) / BAG_UNIT,
      );
    this.layer ??= loadLayer(this.convolution);
    const shares = apply(this.layer, vector).values;
    for (let index = 0; index < 3 * filters; index++) {
      const filter = index % filters;
      const column = 3 * filter - 2 * (filter % GROUP) + (GROUP * (index - filter)) / filters;
      const share = Math.round((shares[index] as number) / SHARE_UNIT);
      bytes[place + bagged + column] = Math.max(-GREATEST_SHARE, Math.min(GREATEST_SHARE, share));
    }
    this.places[piece] = place;
    return place;
  }
}

function merge(result: number, other: number, count: number, join: (one: number, other: number) => number): void {
  for (let at = result >> 2, from = other >> 2; count > 0; count--, at++, from++)
    floats[at] = join(floats[at] as number, floats[from] as number);
}
