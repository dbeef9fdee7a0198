import { reserveFloats } from "../../../text/encoder/heap.ts";
import { head, type StoredLayer } from "../../../text/encoder/layer.ts";

/** What a learned score is given, by name. tools/train/actions.py says which way each may count. */
export type Facts = Record<string, number>;

export function scorer({ facts, layers }: { facts: string[]; layers: StoredLayer[] }): (given: Facts) => number {
  const run = head(layers);
  const input = reserveFloats(facts.length);
  return (given) => {
    for (const [index, name] of facts.entries()) input.values[index] = given[name] as number;
    return run(input)[0] as number;
  };
}

/** 0 when there are no items. */
export function greatest<Item>(items: readonly Item[], measure: (item: Item) => number): number {
  let most = 0;
  for (const item of items) most = Math.max(most, measure(item));
  return most;
}
