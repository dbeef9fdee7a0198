import { type Packed, requireWhole, unpack } from "../packed.ts";
import { kernels, reserveFloats } from "./heap.ts";

/** A matrix as training stores it: 16-bit whole numbers, a row for each output, with the bias at the row's end. */
export interface StoredLayer extends Packed {
  inputs: number;
  outputs: number;
  scale: number;
}

export interface Layer {
  weights: number;
  /** With a 1 at its end, for the bias. */
  input: Float32Array;
  /** Reused by every call of `apply`, and filled up to whole blocks. */
  result: Float32Array;
}

const BLOCK = 16;

export function loadLayer(stored: StoredLayer): Layer {
  requireWhole(stored, "weights");
  const { outputs, scale } = stored;
  const input = reserveFloats(stored.inputs + 1).fill(1);
  const result = reserveFloats(BLOCK * Math.ceil(outputs / BLOCK));
  const weights = reserveFloats(input.length * result.length);
  const whole = new DataView(unpack(stored).buffer);
  for (let output = 0, from = 0; output < outputs; output++) {
    const start = (output - (output % BLOCK)) * input.length + (output % BLOCK);
    for (let index = 0; index < input.length; index++, from += 2)
      weights[start + BLOCK * index] = whole.getInt16(from, true) * scale;
  }
  return { weights: weights.byteOffset, input, result };
}

/** Multiplies the start of `values`, and lifts what is under `floor` to it. */
export function apply({ weights, input, result }: Layer, values: Float32Array, floor = -Infinity): Float32Array {
  for (let index = 0; index < input.length - 1; index++) input[index] = values[index] as number;
  kernels.multiply(weights, input.byteOffset, input.length, result.byteOffset, result.length / BLOCK, floor);
  return result;
}

/** Two layers with a rectifier between them, unpacked on first use. The log-odds hold until its next call. */
export function head([hidden, last]: readonly StoredLayer[]): (input: Float32Array) => Float32Array {
  let layers: [Layer, Layer] | undefined;
  return (input) => {
    layers ??= [loadLayer(hidden as StoredLayer), loadLayer(last as StoredLayer)];
    return apply(layers[1], apply(layers[0], input, 0));
  };
}

export function probability(logOdds: number): number {
  return 1 / (1 + Math.exp(-logOdds));
}
