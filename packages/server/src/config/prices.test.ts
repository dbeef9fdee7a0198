import fc from "fast-check";
import { expect, it } from "vitest";
import { readPaymentConfig } from "./payments.ts";
import { toDollars, toUnits } from "./prices.ts";
import { readVariables } from "./variables.ts";

it("turns any amount into dollars and back, to the unit", () => {
  fc.assert(fc.property(fc.bigInt({ min: 0n, max: 10n ** 18n - 1n }), (units) => toUnits(toDollars(units)) === units));
  expect(["0.001", "$0.10", ".5", "100", "0", "0.0010000"].map(toUnits)).toEqual([
    1000n,
    100_000n,
    500_000n,
    100_000_000n,
    0n,
    1000n,
  ]);
});

it.each(["", ".", "-1", "1e-3", "0,05", "0.0000001", "free"])("takes %j for no price", (text) => {
  expect(toUnits(text)).toBeUndefined();
});

it.each([
  [undefined, "eip155:8453", "solana"],
  ["base-mainnet", "eip155:8453", "solana"],
  ["eip155:8453", "eip155:8453", "solana"],
  ["Base-Sepolia", "eip155:84532", "solana-devnet"],
  ["solana-devnet", "eip155:84532", "solana-devnet"],
])("with NETWORK %s, is paid on %s and %s", (NETWORK, network, legacyName) => {
  const variables = readVariables({
    NETWORK,
    WALLET_ADDRESS: `0x${"12".repeat(20)}`,
    SOLANA_WALLET_ADDRESS: "1".repeat(32),
    FACILITATOR_URL: "http://127.0.0.1",
  });
  expect([readPaymentConfig(variables).rails, variables.faults]).toMatchObject([[{ network }, { legacyName }], []]);
});
