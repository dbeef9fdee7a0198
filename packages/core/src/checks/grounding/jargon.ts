/** Terms of a trade. They have capitals, but an answer that explains with them claims nothing new. */
const JARGON = new Set(
  `http https tcp udp ip dns tls ssl ssh vpn cdn cors jwt oauth sso mfa otp dom css xml yaml sql cli sdk ide gui ui ux uri
  uuid ascii cpu gpu ram ssd os vm ci pr qa db env rest crud ttl oom sla llm usb gps qr jpg jpeg png gif svg zip
  roi kpi yoy qoq mom ytd apr hr fyi asap tbd rsvp`.split(/\s+/),
);

/** The name of an encoding, a hash or a format, whose digits are no figure. */
export const STANDARD =
  /\b(?:UTF-?(?:8|16|32)|SHA-?(?:1|256|384|512)|AES-?(?:128|256)|ISO[ -]?8601|[HRE]S256|Base64)\b/gi;

export function isJargon(word: string): boolean {
  // With one capital it may be a name, as "Dom" and "Ram" are.
  return /^.+[A-Z]/.test(word) && JARGON.has(word.replace(/s$/, "").toLowerCase());
}
