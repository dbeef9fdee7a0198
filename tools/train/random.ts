export interface Random {
  /** From 0 up to but not including 1. */
  next(): number;
  below(limit: number): number;
  pick<Item>(items: readonly Item[]): Item;
  shuffle<Item>(items: Item[]): Item[];
}

/** A xorshift generator, so that one seed always gives the same weights. */
export function createRandom(seed: number): Random {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  const next = (): number => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const below = (limit: number): number => Math.floor(next() * limit);
  return {
    next,
    below,
    pick: <Item>(items: readonly Item[]): Item => items[below(items.length)] as Item,
    shuffle<Item>(items: Item[]): Item[] {
      for (let index = items.length - 1; index > 0; index--) {
        const other = below(index + 1);
        [items[index], items[other]] = [items[other] as Item, items[index] as Item];
      }
      return items;
    },
  };
}
