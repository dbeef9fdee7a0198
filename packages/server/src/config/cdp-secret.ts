import { createPrivateKey, type KeyObject } from "node:crypto";

const ED25519_BYTES = 32;

/** Coinbase issues a seed followed by its public key, in base64; older keys are EC, in PEM. */
export function parseCdpSecret(secret: string): KeyObject | undefined {
  if (secret.includes("-----BEGIN")) return createPrivateKey(secret.replaceAll("\\n", "\n"));
  const bytes = Buffer.from(secret, "base64");
  if (bytes.length !== 2 * ED25519_BYTES) return undefined;
  const [d, x] = [bytes.subarray(0, ED25519_BYTES), bytes.subarray(ED25519_BYTES)].map((half) =>
    half.toString("base64url"),
  );
  return createPrivateKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", d, x } });
}
