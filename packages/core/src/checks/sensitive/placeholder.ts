const TAG_DIGITS = 10;
const LONGEST_LABEL = 16;
const BODY = `[A-Z]{2,${LONGEST_LABEL}}_[0-9a-f]{${TAG_DIGITS}}`;

/** A placeholder, such as `[EMAIL_3fa9c1d207]`. Models sometimes drop or percent-encode the brackets. */
export const PLACEHOLDER = new RegExp(String.raw`\[(${BODY})\]|%5B(${BODY})%5D|(${BODY})`, "g");

/** The end of a text that more text could make a placeholder, or complete with its bracket. */
export const PLACEHOLDER_BEGUN = new RegExp(
  String.raw`(?:\[|%(?:5B?)?)?(?:[A-Z]{1,${LONGEST_LABEL}}(?:_[0-9a-f]{0,${TAG_DIGITS}}(?:%5?)?)?)?$`,
);

export const LONGEST_PLACEHOLDER = LONGEST_LABEL + TAG_DIGITS + 7;

export function hasPlaceholder(text: string): boolean {
  return new RegExp(BODY, "i").test(text);
}

/** The name inside a placeholder. Its tag is keyed, so that no one can guess it, nor the value from it. */
export async function placeholderName(kind: string, value: string, key: CryptoKey): Promise<string> {
  const label = kind
    .toUpperCase()
    .replace(/[^A-Z]/g, "")
    .slice(0, LONGEST_LABEL)
    .padEnd(2, "X");
  const digest = new Uint8Array(await crypto.subtle.sign("HMAC", key, new TextEncoder().encode(value)));
  const tag = Array.from(digest.subarray(0, TAG_DIGITS / 2), (byte) => byte.toString(16).padStart(2, "0")).join("");
  return `${label}_${tag}`;
}

export function createPlaceholderKey(): Promise<CryptoKey> {
  return crypto.subtle.generateKey({ name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
}
