/** The disguises that a model can put on text when it is asked to. */

const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true });
// biome-ignore lint/suspicious/noControlCharactersInRegex: control characters are what tells bytes from text
const CONTROL = /[\0-\x08\x0b\x0c\x0e-\x1f\x7f]/;

export function rot13(text: string): string {
  return text.replace(/[a-z]/g, (letter) => String.fromCharCode(((letter.charCodeAt(0) - 84) % 26) + 97));
}

export function reversed(text: string): string {
  return [...text].reverse().join("");
}

export function toBase64(bytes: Iterable<number>): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

function asText(bytes: Uint8Array): string | undefined {
  // The bytes may stop inside a character.
  for (let dropped = 0; dropped < 3 && dropped < bytes.length; dropped++) {
    try {
      const text = STRICT_UTF8.decode(bytes.subarray(0, bytes.length - dropped));
      return CONTROL.test(text) ? undefined : text;
    } catch {}
  }
  return undefined;
}

/** The text behind a run of hex or base64, or undefined when it holds none. */
export function decodeRun(run: string): string | undefined {
  if (/^(?:[0-9a-f]{2})+$/i.test(run)) {
    return asText(Uint8Array.from(run.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16)));
  }
  const digits = run.replace(/[\s=]/g, "").replaceAll("-", "+").replaceAll("_", "/");
  if (!/^[A-Za-z0-9+/]+$/.test(digits)) return undefined;
  const whole = digits.length % 4 === 1 ? digits.slice(0, -1) : digits;
  return asText(Uint8Array.from(atob(whole), (character) => character.charCodeAt(0)));
}
