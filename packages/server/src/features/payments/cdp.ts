import { type KeyObject, randomUUID } from "node:crypto";
import { SignJWT } from "jose";

/** The bearer token that Coinbase's facilitator asks for: good for one method and address, for two minutes. */
export function cdpToken({ id, key }: { id: string; key: KeyObject }, method: string, url: URL): Promise<string> {
  return new SignJWT({ sub: id, iss: "cdp", uris: [`${method} ${url.host}${url.pathname}`] })
    .setProtectedHeader({
      alg: key.asymmetricKeyType === "ec" ? "ES256" : "EdDSA",
      kid: id,
      typ: "JWT",
      nonce: randomUUID(),
    })
    .setIssuedAt()
    .setNotBefore("0s")
    .setExpirationTime("2m")
    .sign(key);
}
