import { unpack } from "../packed.ts";
import { KERNELS } from "./kernels.generated.ts";
import { type Kernels, plainKernels } from "./plain-kernels.ts";

const PAGE = 65_536;
// The layers, and the rows of the pieces that have been met. A page costs nothing until it is written.
const PAGES = 336;

/** A buffer and the loops that work on it: with SIMD where the runtime will compile it. */
export function createHeap(pages: number): { buffer: ArrayBuffer; kernels: Kernels } {
  try {
    const module = new WebAssembly.Module(unpack({ base64: KERNELS.base64 }, 0, KERNELS.bytes).slice());
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { exports } = new WebAssembly.Instance(module, { heap: { memory } });
    return { buffer: memory.buffer, kernels: exports as unknown as Kernels };
  } catch {
    const buffer = new ArrayBuffer(pages * PAGE);
    return { buffer, kernels: plainKernels(buffer) };
  }
}

export const { buffer, kernels } = createHeap(PAGES);
let taken = 0;

/** The place of some bytes that are kept for good. */
export function reserve(bytes: number): number {
  const place = taken;
  taken += 64 * Math.ceil(bytes / 64);
  return place;
}

/** Floats that the kernels can reach. */
export interface Floats {
  values: Float32Array;
  place: number;
}

export function reserveFloats(count: number): Floats {
  const place = reserve(4 * count);
  return { values: new Float32Array(buffer, place, count), place };
}
