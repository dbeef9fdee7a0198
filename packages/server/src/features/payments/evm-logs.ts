import type { PublicClient } from "viem";

/** Searches some blocks, both ends included. */
type Search<Found> = (fromBlock: bigint, toBlock: bigint) => Promise<Found | undefined>;

// Nodes limit the width of a search, and each words its refusal in its own way.
const WIDTHS = [500n, 100n, 10n, 5n, 1n];

/** The last block from before a time, or the first block. The steps back double, since the time is usually recent. */
async function blockBefore(client: PublicClient, head: bigint, seconds: bigint): Promise<bigint> {
  const isBefore = async (blockNumber: bigint): Promise<boolean> =>
    (await client.getBlock({ blockNumber })).timestamp < seconds;
  let [low, high] = [head, head + 1n];
  for (let step = 16n; low > 0n && !(await isBefore(low)); step *= 2n)
    [low, high] = [low > step ? low - step : 0n, low];
  while (high - low > 1n) {
    const middle = (low + high) / 2n;
    if (await isBefore(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** Searches the blocks of a period, newest first, in pieces as wide as the node allows. */
export async function searchPeriod<Found>(
  client: PublicClient,
  head: bigint,
  [fromSeconds, toSeconds]: [bigint, bigint],
  search: Search<Found>,
): Promise<Found | undefined> {
  const first = await blockBefore(client, head, fromSeconds);
  const widths = [...WIDTHS];
  for (let toBlock = await blockBefore(client, head, toSeconds + 1n); toBlock >= first; ) {
    const start = toBlock - (widths[0] as bigint) + 1n;
    const fromBlock = start > first ? start : first;
    try {
      const found = await search(fromBlock, toBlock);
      if (found) return found;
      toBlock = fromBlock - 1n;
    } catch (error) {
      widths.shift();
      if (widths.length === 0) throw error;
    }
  }
  return undefined;
}
