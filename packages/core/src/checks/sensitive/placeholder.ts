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

const WHOLE_BODY = new RegExp(`^${BODY}$`);

/** Whether a value is a placeholder less its brackets, as a YAML reader sees it. */
export function isPlaceholderName(value: string): boolean {
  return WHOLE_BODY.test(value);
}

export function hasPlaceholder(text: string): boolean {
  return new RegExp(BODY, "i").test(text);
}

/** The name inside a placeholder. Whoever sees it can test a guess at `seed`, which must be unguessable or no secret. */
export async function placeholderName(kind: string, seed: string): Promise<string> {
  const label = kind
    .toUpperCase()
    .replace(/[^A-Z]/g, "")
    .slice(0, LONGEST_LABEL)
    .padEnd(2, "X");
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(seed)));
  const tag = Array.from(digest.subarray(0, TAG_DIGITS / 2), (byte) => byte.toString(16).padStart(2, "0")).join("");
  return `${label}_${tag}`;
}
