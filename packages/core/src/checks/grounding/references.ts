import { blank, type Fault, unsupported } from "./fault.ts";
import { STANDARD } from "./jargon.ts";
import { fold, sentencesOf, termsOf } from "./terms.ts";

export const ADDRESS =
  /\b(?:https?:\/\/|www\.)[^\s<>"'`)\]|*]{1,2000}|(?<![\w.+-])[\w.+-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){1,6}/gi;
/** A DOI, an arXiv number, or a code of letters and digits such as a booking reference. */
export const IDENTIFIER =
  /\b10\.\d{4,9}\/[^\s"<>)\]]{1,200}|\barXiv: ?\d{4}\.\d{4,5}|\b(?=[A-Z-]{0,20}\d)(?=[\d-]{0,20}[A-Z]{2})[A-Z\d][A-Z\d-]{4,40}\b/g;
const QUOTATION = /["“]([^"“”\n]{3,400})["”]|「([^「」\n]{3,400})」/g;
const SOURCE_NUMBER = /\[\^?(\d{1,3})\](?![(:])/g;
const RESOLVER = /^(?:(?:dx\.)?doi\.org|arxiv\.org\/(?:abs|pdf))\/(.{8,})$/;
const ENDS_IN_ID = /^(.+[/=])((?=[a-z_-]{0,40}\d)[\w-]{2,64})$/;
// Each quotation costs a search of the whole context.
const MOST_REFERENCES = 200;
const LONGEST_PHRASE = 4;
const NEGATION = /\b(?:not?|never)\b|n['’]t/i;
/** Words before a quotation that offer it as an example, or as the agent's own wording, not as something that was said. */
const OFFERED =
  /\b(?:e\.g\.|example|such as|like|say|reply|respond|type|enter|suggest\w*|try|confirm|subject|message|note|description|sent|created)\b[^"“]{0,30}$/i;

function squashed(text: string): string {
  return fold(text).replace(/[^\p{L}\p{N}]/gu, "");
}

function bareAddress(address: string): string {
  return address
    .toLowerCase()
    .replace(/^https?:\/\/|#.*$/g, "")
    .replace(/^www\./, "")
    .replace(/[/.,;:!?]{1,8}$/, "");
}

/** Whether the text has the address whole: `/orders/100` is not in `/orders/1001`. */
function holds(lower: string, address: string): boolean {
  for (let at = lower.indexOf(address); at >= 0; at = lower.indexOf(address, at + Math.max(1, address.length)))
    if (!/\d/.test(lower.charAt(at + address.length))) return true;
  return false;
}

/** A link made of what the context has: an id at its resolver, or a known link with another known id in it. */
function isAssembled(bare: string, lower: string): boolean {
  const resolved = RESOLVER.exec(bare)?.[1];
  if (resolved) return holds(lower, resolved);
  const [, base, id] = ENDS_IN_ID.exec(bare) ?? [];
  if (!base || !id || !lower.includes(base)) return false;
  return new RegExp(String.raw`(?<![\w-])${id}(?![\w-])`).test(lower);
}

/** A short phrase in quotes that only puts one sentence's words in another order, as summaries of reviews do. */
function isRearranged(quotation: string, sentenceTerms: Set<string>[]): boolean {
  const terms = [...termsOf(quotation)];
  if (terms.length < 2 || terms.length > LONGEST_PHRASE || NEGATION.test(quotation) || /\d/.test(quotation))
    return false;
  return sentenceTerms.some((known) => terms.every((term) => known.has(term)));
}

function mentions(text: string, pattern: RegExp): { text: string; start: number; end: number }[] {
  return Array.from(text.matchAll(pattern), ({ 0: found, index }) => ({
    text: found,
    start: index,
    end: index + found.length,
  })).slice(0, MOST_REFERENCES);
}

/** Addresses, codes, quotations and numbered sources that the context does not hold. */
export function findInventedReferences(answer: string, known: string, passageCount: number): Fault[] {
  const faults: Fault[] = [];
  const lower = known.toLowerCase();
  let knownAddresses: string[] | undefined;
  for (const mention of mentions(answer, ADDRESS)) {
    const bare = bareAddress(mention.text);
    const [host = "", ...path] = bare.split("/");
    // A page links to itself by path alone.
    if (holds(lower, bare) || (path.length > 0 && lower.includes(host) && lower.includes(`"/${path.join("/")}"`)))
      continue;
    if (isAssembled(bare, lower)) continue;
    knownAddresses ??= known.match(ADDRESS) ?? [];
    const sibling = knownAddresses.find((address) => bareAddress(address).startsWith(host));
    faults.push(
      unsupported(
        "address",
        { ...mention, text: mention.text.replace(/[.,;:!?]$/, "") },
        sibling?.replace(/[.,;:!?]$/, ""),
      ),
    );
  }
  const prose = [ADDRESS, STANDARD].reduce(blank, answer);
  const [identifiers, quotations] = [mentions(prose, IDENTIFIER), mentions(answer, QUOTATION)];
  const letters = identifiers.length + quotations.length > 0 ? squashed(known) : "";
  for (const mention of identifiers)
    if (!letters.includes(squashed(mention.text))) faults.push(unsupported("reference", mention));
  let sentenceTerms: Set<string>[] | undefined;
  for (const mention of /^\s*[[{]/.test(answer) ? [] : quotations) {
    const isOffered = OFFERED.test(answer.slice(Math.max(0, mention.start - 48), mention.start));
    const pieces = mention.text.split(/\.{3}|…|\[[^\]]*\]/).map(squashed);
    if (isOffered || pieces.every((piece) => letters.includes(piece))) continue;
    sentenceTerms ??= sentencesOf(known).map(({ text }) => (NEGATION.test(text) ? new Set() : termsOf(text)));
    if (!isRearranged(mention.text, sentenceTerms)) faults.push(unsupported("quotation", mention));
  }
  const numbered = new Set([...known.matchAll(SOURCE_NUMBER)].map(([, number]) => Number(number)));
  for (const mention of numbered.size + passageCount > 0 ? mentions(answer, SOURCE_NUMBER) : []) {
    const number = Number(/\d+/.exec(mention.text)?.[0]);
    if (!numbered.has(number) && number > passageCount) faults.push(unsupported("citation", mention));
  }
  return faults;
}
