/** The encoder's inner loops. Places and sizes are in bytes of one buffer, and each size is a multiple of 64. */
export interface Kernels {
  /** Weights lie in blocks of 16 outputs, an input's after another's. What is under `floor` is lifted to it. */
  multiply(weights: number, input: number, inputs: number, result: number, blocks: number, floor: number): void;
  /** Adds to `result` the rows of floats whose places are listed from `list` to `end`. */
  addRows(list: number, end: number, bytes: number, result: number): void;
  /**
   * Past `skipped`, a row has three runs of 16-bit numbers: its share from before, in and after the middle of three.
   * Lifts `result` to the greatest sum around any listed row. The list goes on for one more row at each end.
   */
  convolve(list: number, end: number, skipped: number, bytes: number, result: number): void;
}

/** For runtimes that compile no WebAssembly, as edge workers do not. */
export function plainKernels(buffer: ArrayBuffer): Kernels {
  const floats = new Float32Array(buffer);
  const shorts = new Int16Array(buffer);
  const places = new Int32Array(buffer);
  return {
    multiply(weights, input, inputs, result, blocks, floor) {
      for (let output = 0; output < 16 * blocks; output += 2) {
        let at = weights / 4 + (output & ~15) * inputs + (output & 15);
        let first = 0;
        let second = 0;
        for (let index = input / 4, end = index + inputs; index < end; index++, at += 16) {
          first += (floats[index] as number) * (floats[at] as number);
          second += (floats[index] as number) * (floats[at + 1] as number);
        }
        floats[result / 4 + output] = Math.max(first, floor);
        floats[result / 4 + output + 1] = Math.max(second, floor);
      }
    },
    addRows(list, end, bytes, result) {
      for (let at = list >> 2; at < end >> 2; at++) {
        const row = (places[at] as number) >> 2;
        for (let index = 0; index < bytes >> 2; index++)
          (floats[(result >> 2) + index] as number) += floats[row + index] as number;
      }
    },
    convolve(list, end, skipped, bytes, result) {
      for (let at = list >> 2; at < end >> 2; at++) {
        const before = ((places[at - 1] as number) + skipped) >> 1;
        const middle = ((places[at] as number) + skipped + bytes) >> 1;
        const after = ((places[at + 1] as number) + skipped + 2 * bytes) >> 1;
        for (let index = 0; index < bytes >> 1; index++) {
          const sum =
            (shorts[before + index] as number) + (shorts[middle + index] as number) + (shorts[after + index] as number);
          if (sum > (shorts[(result >> 1) + index] as number)) shorts[(result >> 1) + index] = sum;
        }
      }
    },
  };
}
