import type { KeyObject } from "node:crypto";
import { parseCdpSecret } from "./cdp-secret.ts";
import type { Variables } from "./variables.ts";

export type NetworkId = `${string}:${string}`;

/** One way to be paid: a network, its USDC and our address there. */
export interface Rail {
  family: "evm" | "solana";
  network: NetworkId;
  /** The network's name in version 1 of the protocol, if it has one. */
  legacyName?: string;
  /** For EVM, it and `extra` hold only what the operator gave, until payments start. */
  asset: string;
  payTo: string;
  /** For EVM, the token's EIP-712 domain. */
  extra: Record<string, unknown>;
  rpcUrl?: string;
  /** With it the server settles by itself, and pays the fees. */
  gasKey?: string;
}

export interface PaymentConfig {
  rails: Rail[];
  facilitator?: { url: string; apiKey?: string; cdp?: { id: string; key: KeyObject } };
  timeoutMs: number;
}

interface Network {
  network: NetworkId;
  names: string[];
  asset?: string;
}

export const SOLANA_DEVNET = "solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1";

const EVM_NETWORKS: Network[] = [
  { network: "eip155:8453", names: ["base", "base-mainnet"] },
  { network: "eip155:84532", names: ["base-sepolia"] },
];
const SOLANA_NETWORKS: Network[] = [
  {
    network: "solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp",
    names: ["solana", "solana-mainnet"],
    asset: "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v",
  },
  {
    network: SOLANA_DEVNET,
    names: ["solana-devnet"],
    asset: "4zMMC9srt5Ri5X14GAgXhaHii3GnPAEERYPJgZJDncDU",
  },
];
const EVM_ADDRESS = [/^0x[\da-fA-F]{40}$/, "0x and 40 hex digits"] as const;
const SOLANA_ADDRESS = [/^[1-9A-HJ-NP-Za-km-z]{32,44}$/, "a Solana address in base58"] as const;
const SOLANA_KEY = /^(?:[1-9A-HJ-NP-Za-km-z]{86,88}|\[\s*(?:\d{1,3}\s*,\s*){63}\d{1,3}\s*\])$/;

function find(networks: Network[], given: string): Network | undefined {
  return networks.find(({ network, names }) => network === given || names.includes(given.toLowerCase()));
}

function readEvmRail({ matching, text, url }: Variables, { network, names }: Network): Rail {
  return {
    family: "evm",
    network,
    legacyName: names[0],
    asset: matching("USDC_ADDRESS", ...EVM_ADDRESS) ?? "",
    payTo: matching("WALLET_ADDRESS", ...EVM_ADDRESS) ?? "",
    extra: { name: text("USDC_NAME"), version: text("USDC_VERSION") },
    rpcUrl: url("RPC_URL"),
    gasKey: matching("GAS_PRIVATE_KEY", /^0x[\da-fA-F]{64}$/, "0x and 64 hex digits"),
  };
}

function readSolanaRail({ matching, url }: Variables, { network, names, asset = "" }: Network): Rail {
  return {
    family: "solana",
    network,
    legacyName: names[0],
    asset: matching("SOLANA_USDC_ADDRESS", ...SOLANA_ADDRESS) ?? asset,
    payTo: matching("SOLANA_WALLET_ADDRESS", ...SOLANA_ADDRESS) ?? "",
    extra: {},
    rpcUrl: url("SOLANA_RPC_URL"),
    gasKey: matching("SOLANA_GAS_PRIVATE_KEY", SOLANA_KEY, "a 64-byte key, in base58 or as a JSON array"),
  };
}

function readFacilitator({ url, text, read, faults }: Variables): PaymentConfig["facilitator"] {
  const address = url("FACILITATOR_URL");
  const id = text("CDP_API_KEY_ID");
  const key = read("CDP_API_KEY_SECRET", "an Ed25519 key in base64 or an EC key in PEM", parseCdpSecret);
  if (Boolean(id) !== Boolean(text("CDP_API_KEY_SECRET")))
    faults.push("CDP_API_KEY_ID, CDP_API_KEY_SECRET: set both or neither.");
  return address
    ? { url: address, apiKey: text("FACILITATOR_API_KEY"), cdp: id && key ? { id, key } : undefined }
    : undefined;
}

/** Undefined when no wallet is set: payments are off. */
export function readPaymentConfig(variables: Variables): PaymentConfig | undefined {
  const { text, read, faults } = variables;
  const anyEvm = (given: string): Network | undefined =>
    /^eip155:\d+$/.test(given) ? { network: given as NetworkId, names: [] } : undefined;
  const named =
    read(
      "NETWORK",
      "base, base-mainnet, base-sepolia or a CAIP-2 id",
      (given) => find([...EVM_NETWORKS, ...SOLANA_NETWORKS], given) ?? anyEvm(given),
    ) ?? (EVM_NETWORKS[0] as Network);
  // Real money on one chain and play money on the other would make every call free.
  const twins = named.network.startsWith("solana:") ? SOLANA_NETWORKS : EVM_NETWORKS;
  const tier = named.network === twins[1]?.network ? 1 : 0;
  const evm = twins === EVM_NETWORKS ? named : (EVM_NETWORKS[tier] as Network);
  const solana =
    read("SOLANA_NETWORK", "solana, solana-devnet or the CAIP-2 id of either", (given) =>
      find(SOLANA_NETWORKS, given),
    ) ?? (SOLANA_NETWORKS[tier] as Network);
  const rails: Rail[] = [];
  if (text("WALLET_ADDRESS")) rails.push(readEvmRail(variables, evm));
  if (text("SOLANA_WALLET_ADDRESS")) rails.push(readSolanaRail(variables, solana));
  if (rails.length === 0) return undefined;
  for (const { family } of rails) {
    const prefix = family === "solana" ? "SOLANA_" : "";
    const [wallet, rpc, gas] = [`${prefix}WALLET_ADDRESS`, `${prefix}RPC_URL`, `${prefix}GAS_PRIVATE_KEY`];
    if (text(gas) && !text(rpc)) faults.push(`${gas}: needs ${rpc}, the node to send transactions to.`);
    if (!text(gas) && !text("FACILITATOR_URL"))
      faults.push(`${wallet}: there is no way to settle payments. Set FACILITATOR_URL, or ${rpc} and ${gas}.`);
  }
  return {
    rails,
    facilitator: readFacilitator(variables),
    timeoutMs: variables.integer("FACILITATOR_TIMEOUT_MS", 20_000, 1, 40_000),
  };
}
