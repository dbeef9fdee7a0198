/** Filters are stored and summed so many at a time. */
export const GROUP = 32;

/** The encoder's inner loops. A place is in bytes of one buffer. Rows hold signed bytes; results are floats. */
export interface Kernels {
  /** Writes floats times `factor` as 16-bit whole numbers, eight at a time. */
  quantise(values: number, count: number, factor: number, result: number): void;
  /**
   * Weights lie in blocks of 16 outputs: their 32-bit biases, then for each pair of 16-bit inputs, each output's two.
   * The sums are in `unit`s, and what is under `floor` is lifted to it.
   */
  multiply(
    weights: number,
    input: number,
    pairs: number,
    result: number,
    blocks: number,
    unit: number,
    floor: number,
  ): void;
  /** Sums the first `count` columns of the rows whose places are listed from `list` to `end`: 1 to 256 of them. */
  addRows(list: number, end: number, count: number, unit: number, result: number): void;
  /**
   * Past `skipped`, a row has for each group of filters its shares from before, in and after the middle of three.
   * Gives each filter's greatest sum around a listed row, from 0 to 127. The list goes on for a row at each end.
   */
  convolve(list: number, end: number, skipped: number, count: number, unit: number, result: number): void;
  dot(one: number, other: number, count: number): number;
  scale(values: number, count: number, factor: number, result: number): void;
}

/** For runtimes that compile no WebAssembly, as edge workers do not. */
export function plainKernels(buffer: ArrayBuffer): Kernels {
  const floats = new Float32Array(buffer);
  const bytes = new Int8Array(buffer);
  const shorts = new Int16Array(buffer);
  const places = new Int32Array(buffer);
  return {
    quantise(values, count, factor, result) {
      for (let index = 0; index < count; index++) {
        const value = Math.round((floats[(values >> 2) + index] as number) * factor);
        shorts[(result >> 1) + index] = Math.max(-0x8000, Math.min(0x7fff, value));
      }
    },
    multiply(weights, input, pairs, result, blocks, unit, floor) {
      for (let output = 0; output < 16 * blocks; output++) {
        const bias = (weights >> 2) + (output & ~15) * (pairs + 1) + (output & 15);
        let sum = places[bias] as number;
        for (let index = input >> 1, at = 2 * bias + 32, end = index + 2 * pairs; index < end; index += 2, at += 32)
          sum +=
            (shorts[index] as number) * (shorts[at] as number) +
            (shorts[index + 1] as number) * (shorts[at + 1] as number);
        floats[(result >> 2) + output] = Math.max(sum * unit, floor);
      }
    },
    addRows(list, end, count, unit, result) {
      for (let column = 0; column < count; column++) {
        let sum = 0;
        for (let at = list >> 2; at < end >> 2; at++) sum += bytes[(places[at] as number) + column] as number;
        floats[(result >> 2) + column] = sum * unit;
      }
    },
    convolve(list, end, skipped, count, unit, result) {
      for (let filter = 0; filter < count; filter++) {
        const column = skipped + 3 * filter - 2 * (filter % GROUP);
        let most = 0;
        for (let at = list >> 2; at < end >> 2; at++) {
          const sum =
            (bytes[(places[at - 1] as number) + column] as number) +
            (bytes[(places[at] as number) + column + GROUP] as number) +
            (bytes[(places[at + 1] as number) + column + 2 * GROUP] as number);
          if (sum > most) most = sum;
        }
        floats[(result >> 2) + filter] = Math.min(most, 127) * unit;
      }
    },
    dot(one, other, count) {
      let sum = 0;
      for (let index = 0; index < count; index++)
        sum += (floats[(one >> 2) + index] as number) * (floats[(other >> 2) + index] as number);
      return sum;
    },
    scale(values, count, factor, result) {
      for (let index = 0; index < count; index++)
        floats[(result >> 2) + index] = (floats[(values >> 2) + index] as number) * factor;
    },
  };
}
