import { StartupError } from "../../base/startup-error.ts";
import { type Rail, SOLANA_DEVNET } from "../../config/payments.ts";

/** Fills in an EVM network's token and its EIP-712 domain from the official package, where the operator gave none. */
async function withToken(rail: Rail): Promise<Rail> {
  const listed = (await import("@x402/evm")).DEFAULT_ASSETS[rail.network] ?? [];
  // Prices are in millionths of a dollar, and only EIP-3009 transfers are taken.
  const usdc = listed.find((one) => one.symbol.startsWith("USDC") && one.decimals === 6 && !one.assetTransferMethod);
  const asset = rail.asset || usdc?.asset;
  if (!asset)
    throw new StartupError([`USDC_ADDRESS: needed, since the server does not know the USDC of ${rail.network}.`]);
  const known = listed.find((one) => one.asset.toLowerCase() === asset.toLowerCase()) ?? usdc;
  const { name = known?.name ?? "USD Coin", version = known?.version ?? "2" } = rail.extra;
  return { ...rail, asset, extra: { name, version } };
}

/** Undefined for a chain that is not known. */
async function isTestNetwork({ family, network }: Rail): Promise<boolean | undefined> {
  if (family === "solana") return network === SOLANA_DEVNET;
  const chains = Object.values(await import("viem/chains")) as { id?: number; testnet?: boolean }[];
  const same = chains.filter(({ id }) => `eip155:${id}` === network);
  return same.length === 0 ? undefined : same.some(({ testnet }) => testnet);
}

/** The configured rails, ready for use. Throws a `StartupError` for what cannot work, or would give calls away. */
export async function completeRails(rails: Rail[]): Promise<Rail[]> {
  const tiers = rails.length > 1 ? await Promise.all(rails.map(isTestNetwork)) : [];
  const [play, real] = [true, false].map((isTest) => rails[tiers.indexOf(isTest)]?.network);
  if (play && real)
    throw new StartupError([
      `NETWORK, SOLANA_NETWORK: ${play} is a test network and ${real} a real one, so play money would buy every call. Choose two of a kind.`,
    ]);
  return Promise.all(rails.map((rail) => (rail.family === "evm" ? withToken(rail) : rail)));
}
