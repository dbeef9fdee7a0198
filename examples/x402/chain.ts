import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import {
  type Address,
  createTestClient,
  type Hex,
  http,
  parseAbi,
  parseEther,
  publicActions,
  walletActions,
} from "viem";
import { generatePrivateKey, type PrivateKeyAccount, privateKeyToAccount } from "viem/accounts";

export type Wallet = PrivateKeyAccount & { privateKey: Hex };

export interface LocalChain {
  url: string;
  token: Address;
  /** A new wallet with this much USDC, in millionths, and no gas. */
  wallet(units: bigint): Promise<Wallet>;
  /** The private key of a new account with gas. */
  gasKey(): Promise<Hex>;
  setBalance(holder: Address, units: bigint): Promise<void>;
  balanceOf(holder: Address): Promise<bigint>;
  transfersTo(recipient: Address): Promise<{ transaction: Hex; from?: Address; value?: bigint }[]>;
  /** Mines a block. */
  mine(): Promise<void>;
  close(): Promise<void>;
}

const NETWORKS = {
  base: { id: 8453, token: "0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913" },
  "base-sepolia": { id: 84532, token: "0x036CbD53842c5426634e7929541eC2318f3dCF7e" },
} as const;
const abi = parseAbi([
  "event Transfer(address indexed from, address indexed to, uint256 value)",
  "function setBalance(address, uint256)",
  "function balanceOf(address) view returns (uint256)",
]);
const require = createRequire(import.meta.url);

function compileToken(): Hex {
  const sources = { "Token.sol": { content: readFileSync(new URL("Token.sol", import.meta.url), "utf8") } };
  const settings = {
    viaIR: true,
    optimizer: { enabled: true },
    evmVersion: "cancun",
    outputSelection: { "*": { "*": ["evm.deployedBytecode.object"] } },
  };
  const { contracts, errors } = JSON.parse(
    require("solc").compile(JSON.stringify({ language: "Solidity", sources, settings })),
  );
  if (!contracts) throw new Error(JSON.stringify(errors));
  return `0x${contracts["Token.sol"].Token.evm.deployedBytecode.object}`;
}

/** Starts anvil on loopback with the network's chain id, and our own token at the address of its USDC. */
export async function startChain(network: keyof typeof NETWORKS = "base"): Promise<LocalChain> {
  const { id, token } = NETWORKS[network];
  const binary = require.resolve(
    `@foundry-rs/anvil-${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}/bin/anvil${process.platform === "win32" ? ".exe" : ""}`,
  );
  const anvil = spawn(binary, ["--port", "0", "--chain-id", String(id)], { stdio: ["ignore", "pipe", "inherit"] });
  const kill = (): boolean => anvil.kill("SIGKILL");
  process.once("exit", kill);
  const url = await new Promise<string>((resolve, reject) => {
    anvil.once("error", reject).once("exit", () => reject(new Error("anvil did not start.")));
    createInterface(anvil.stdout).on(
      "line",
      (line) => line.startsWith("Listening on ") && resolve(`http://${line.slice("Listening on ".length)}`),
    );
  });
  const client = createTestClient({ mode: "anvil", transport: http(url), pollingInterval: 20, cacheTime: 0 })
    .extend(publicActions)
    .extend(walletActions);
  await client.setCode({ address: token, bytecode: compileToken() });
  const [account] = (await client.getAddresses()) as [Address];

  async function setBalance(holder: Address, units: bigint): Promise<void> {
    await client.waitForTransactionReceipt({
      hash: await client.writeContract({
        account,
        chain: null,
        address: token,
        abi,
        functionName: "setBalance",
        args: [holder, units],
      }),
    });
  }

  return {
    url,
    token,
    async wallet(units) {
      const privateKey = generatePrivateKey();
      const wallet = { ...privateKeyToAccount(privateKey), privateKey };
      if (units > 0n) await setBalance(wallet.address, units);
      return wallet;
    },
    async gasKey() {
      const key = generatePrivateKey();
      await client.setBalance({ address: privateKeyToAccount(key).address, value: parseEther("10") });
      return key;
    },
    setBalance,
    balanceOf: (holder) => client.readContract({ address: token, abi, functionName: "balanceOf", args: [holder] }),
    async transfersTo(to) {
      const logs = await client.getLogs({ address: token, event: abi[0], args: { to }, fromBlock: 0n });
      return logs.map(({ transactionHash, args: { from, value } }) => ({ transaction: transactionHash, from, value }));
    },
    mine: () => client.mine({ blocks: 1 }),
    async close() {
      process.off("exit", kill);
      if (kill()) await once(anvil, "exit");
    },
  };
}
