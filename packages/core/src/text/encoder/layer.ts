import { type Packed, requireWhole, unpack } from "../packed.ts";
import { buffer, type Floats, kernels, reserve, reserveFloats } from "./heap.ts";

/** A matrix as training stores it: whole numbers of `scale`, laid out as the kernels multiply them. */
export interface StoredLayer extends Packed {
  inputs: number;
  outputs: number;
  scale: number;
}

export interface Layer {
  weights: number;
  pairs: number;
  blocks: number;
  unit: number;
  /** Reused by every call of `apply`, and filled up to whole blocks. */
  result: Floats;
}

const BLOCK = 16;
// Inputs are multiplied as 16-bit whole numbers of this many steps to 1. With 12-bit weights, their sums fit 32 bits.
const STEPS = 256;
const MOST_INPUTS = 512;

const quantised = reserve(2 * MOST_INPUTS);

export function loadLayer(stored: StoredLayer): Layer {
  requireWhole(stored, "weights");
  const { inputs, outputs, scale } = stored;
  const [pairs, blocks] = [Math.ceil(inputs / 2), Math.ceil(outputs / BLOCK)];
  const bytes = 4 * (pairs + 1) * BLOCK * blocks;
  const weights = reserve(bytes);
  new Uint8Array(buffer, weights, bytes).set(unpack(stored, 0, bytes));
  return { weights, pairs, blocks, unit: scale / STEPS, result: reserveFloats(BLOCK * blocks) };
}

/** Multiplies the start of `input`, and lifts what is under `floor` to it. */
export function apply({ weights, pairs, blocks, unit, result }: Layer, input: Floats, floor = -Infinity): Floats {
  kernels.quantise(input.place, 2 * pairs, STEPS, quantised);
  kernels.multiply(weights, quantised, pairs, result.place, blocks, unit, floor);
  return result;
}

/** Two layers with a rectifier between them, unpacked on first use. The log-odds hold until its next call. */
export function head([hidden, last]: readonly StoredLayer[]): (input: Floats) => Float32Array {
  let layers: [Layer, Layer] | undefined;
  return (input) => {
    layers ??= [loadLayer(hidden as StoredLayer), loadLayer(last as StoredLayer)];
    return apply(layers[1], apply(layers[0], input, 0)).values;
  };
}

export function probability(logOdds: number): number {
  return 1 / (1 + Math.exp(-logOdds));
}
