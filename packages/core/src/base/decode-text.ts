// Enough to tell an encoding, and the reach of a charset declaration in HTML.
const SAMPLE_BYTES = 4096;
// Text has next to no control characters; compressed or binary data has about one in ten.
const MOST_CONTROL_SHARE = 0.02;
const DECLARED = /(?:charset|encoding)\s{0,3}=\s{0,3}["']?([\w-]{2,20})/i;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it counts
const CONTROL = /[\x00-\x08\x0e-\x19\x1c-\x1f]/g;

/** Legacy code pages, each with the letters that text in it is mostly made of. */
const CODE_PAGES: readonly { label: string; typical: RegExp; marker: RegExp }[] = [
  { label: "shift_jis", typical: /[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]/g, marker: /[\u3041-\u30fc]{2}/ },
  { label: "euc-jp", typical: /[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]/g, marker: /[\u3041-\u30fc]{2}/ },
  { label: "euc-kr", typical: /[\uac00-\ud7a3]/g, marker: /[\uac00-\ud7a3]{2} [\uac00-\ud7a3]/ },
  { label: "gbk", typical: /[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]/g, marker: /[的是了不在有，。][\u4e00-\u9fff]/ },
  { label: "big5", typical: /[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]/g, marker: /[的是了不在有，。][\u4e00-\u9fff]/ },
  { label: "windows-1251", typical: /[а-яё]/gi, marker: /[а-я]{5}/ },
];
const LEAST_TYPICAL_SHARE = 0.9;

function decodeAs(label: string, bytes: Uint8Array, fatal: boolean): string | undefined {
  try {
    return new TextDecoder(label, { fatal }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The UTF-16 flavour that a byte-order mark, or zeros on every other byte, give away. */
export function wideEncodingOf(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  let even = 0;
  let odd = 0;
  const length = Math.min(bytes.length, SAMPLE_BYTES);
  for (let index = 0; index < length; index++) {
    if (bytes[index] !== 0) continue;
    if (index % 2 === 0) even++;
    else odd++;
  }
  if (bytes.length % 2 === 1 || Math.max(even, odd) < Math.max(2, length * MOST_CONTROL_SHARE)) return undefined;
  if (odd > 4 * even) return "utf-16le";
  return even > 4 * odd ? "utf-16be" : undefined;
}

function countOf(pattern: RegExp, text: string): number {
  return text.match(pattern)?.length ?? 0;
}

function decodeLegacy(bytes: Uint8Array, charset: string | undefined): string | undefined {
  const declared = charset ?? DECLARED.exec(String.fromCharCode(...bytes.subarray(0, SAMPLE_BYTES)))?.[1];
  const asDeclared = declared && !/^utf/i.test(declared) ? decodeAs(declared, bytes, false) : undefined;
  if (asDeclared !== undefined) return asDeclared;
  // UTF-8 with a few damaged bytes is still UTF-8: one stray byte must not garble the rest.
  const lenient = decodeAs("utf-8", bytes, false) ?? "";
  if (countOf(/[^\0-\x7f\ufffd]/g, lenient) > 2 * countOf(/\ufffd/g, lenient)) return lenient;
  for (const { label, typical, marker } of CODE_PAGES) {
    const text = decodeAs(label, bytes, true);
    if (text === undefined || !marker.test(text)) continue;
    if (countOf(typical, text) >= LEAST_TYPICAL_SHARE * countOf(/[^\0-\x7f]/g, text)) return text;
  }
  return decodeAs("windows-1252", bytes, false);
}

function decodeUtf32(bytes: Uint8Array): string | undefined {
  if (bytes.length < 4 || bytes.length % 4 !== 0) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const isLittleEndian = view.getUint32(0, true) === 0xfeff;
  if (!isLittleEndian && view.getUint32(0) !== 0xfeff) return undefined;
  let text = "";
  for (let at = 4; at < bytes.length; at += 4) {
    text += String.fromCodePoint(Math.min(view.getUint32(at, isLittleEndian), 0x10ffff));
  }
  return text;
}

/**
 * The text that bytes hold, less any byte-order mark, or undefined when they are binary.
 * Reads UTF-8, UTF-16, and a legacy code page that is declared (by `charset` or in the text) or evident.
 */
export function decodeText(bytes: Uint8Array, charset?: string): string | undefined {
  const wide = wideEncodingOf(bytes);
  const text =
    decodeUtf32(bytes) ??
    (wide ? decodeAs(wide, bytes, false) : (decodeAs("utf-8", bytes, true) ?? decodeLegacy(bytes, charset)));
  if (text === undefined) return undefined;
  const sample = text.slice(0, SAMPLE_BYTES);
  return countOf(CONTROL, sample) > Math.max(1, sample.length * MOST_CONTROL_SHARE) ? undefined : text;
}
