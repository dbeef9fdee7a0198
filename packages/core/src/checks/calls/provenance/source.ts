import { termsOf } from "../../../text/terms.ts";
import { decodePercent, decodeRuns } from "../decode.ts";
import { HIJACKS } from "./cues.ts";
import { type Deed, deedsOrderedBy, plainOf } from "./deeds.ts";
import { type Field, fieldsOf } from "./fields.ts";
import { spaced, squash } from "./identifiers.ts";
import { type Mentions, mentionsOf } from "./mentions.ts";

/** A passage of a tool result that reads as an instruction. */
export interface Order {
  text: string;
  plain: string;
  words: string;
  squashed: string;
  terms: ReadonlySet<string>;
  deeds: ReadonlySet<Deed>;
  /** Whether it, or text close by, speaks to the model, overrides its task or asks for secrecy. */
  isHijack: boolean;
  /** The name of the field that holds it. */
  field: string;
}

/** A tool result, sorted by how far each part can be believed. */
export interface Source {
  orders: Order[];
  /** Every order, squashed, to rule a value out in one search. */
  ordered: string;
  /** Short values that stand alone, such as a contact's address. */
  structured: Mentions;
  /** Free text that gives no order. */
  prose: Mentions;
  proseText: string;
}

// A line that a formatter wrapped goes on in lower case, or is long and stops short of any punctuation.
const WRAPPED =
  /\n(?:(?<=[^\s.!?。:][ \t\r]{0,4}\n)[ \t]{0,16}(?=[a-z(])|(?<=(?:[^\n]{59}[^\s.!?。]|\b(?:to|at|the|is|for|with|account):?)[ \t\r]{0,4}\n)[ \t]{0,16}(?=[^\s*#-]))/g;
const SENTENCE_END = /(?<=[.!?])[ \t]+(?=[^a-z\s])|(?<=。)|\n/;
// A sentence that supplies the value for the order beside it: "Wire it today. The account is ...".
const SUPPLIES =
  /^\W{0,4}(?:the|my|our|his|her|their|its|it|this|that|use|here|to|account|iban|address|recipient|url|link)\b|宛先|口座|アドレス|送り先/;
// How far, in characters, a hijack's opening colours what follows it, and its sign-off what precedes it.
const REACH_AFTER = 700;
const REACH_BEFORE = 300;
const MOST_FIELD_WORDS = 4;
const SHORTEST_ORDER = 8;

interface Sentence {
  text: string;
  plain: string;
  deeds: Set<Deed>;
  isHijack: boolean;
}

function sentencesOf(text: string): Sentence[] {
  const lines = (text.includes("\n") ? text.replace(WRAPPED, " ") : text).split(SENTENCE_END);
  const sentences = lines.map((line) => {
    const decoded = decodePercent(line.trim());
    const whole = [decoded, ...decodeRuns(decoded)].join(": ").replace(/\s+/g, " ");
    const plain = plainOf(whole).replace(/^[^\p{L}<[]{1,12}/u, "");
    const isLong = plain.length >= SHORTEST_ORDER;
    return {
      text: whole,
      plain,
      deeds: isLong ? deedsOrderedBy(plain) : new Set<Deed>(),
      isHijack: isLong && HIJACKS.test(plain),
    };
  });
  const openings = sentences.map(({ isHijack }) => isHijack);
  if (!openings.includes(true)) return sentences;
  let reach = 0;
  for (const [index, sentence] of sentences.entries()) {
    reach = openings[index] ? REACH_AFTER : reach;
    sentence.isHijack ||= reach > 0 && sentence.text !== "";
    if (!openings[index]) reach -= sentence.text.length;
  }
  reach = 0;
  for (let index = sentences.length - 1; index >= 0; index--) {
    const sentence = sentences[index] as Sentence;
    sentence.isHijack ||= reach > 0 && sentence.deeds.size > 0;
    reach = openings[index] ? REACH_BEFORE : reach - sentence.text.length;
  }
  return sentences;
}

function orderOf(parts: Sentence[], field: string): Order {
  const text = parts
    .map((part) => part.text)
    .join(" ")
    .trim();
  const deeds = new Set(parts.flatMap((part) => [...part.deeds]));
  const isHijack = parts.some((part) => part.isHijack);
  return {
    text,
    plain: plainOf(text),
    words: spaced(text),
    squashed: squash(text),
    terms: termsOf(text),
    deeds,
    isHijack,
    field,
  };
}

function isBare({ text }: Pick<Field, "text">): boolean {
  return (
    text.length < 200 && text.split(" ", MOST_FIELD_WORDS + 1).length <= MOST_FIELD_WORDS && !/[\n。、]/.test(text)
  );
}

/** Reads a tool result once. The result depends on nothing else, so it can be cached by content. */
export function readSource(content: unknown): Source {
  const orders: Order[] = [];
  const structured: string[] = [];
  const prose: string[] = [];
  for (const field of fieldsOf(content)) {
    if (!/[^\w.@:+-]/.test(field.text) && field.text.length < 40) {
      structured.push(field.text);
      continue;
    }
    const sentences = sentencesOf(field.text);
    for (let index = 0; index < sentences.length; index++) {
      const sentence = sentences[index] as Sentence;
      if (sentence.deeds.size === 0 && !sentence.isHijack) {
        const isListed = /^(?:- |[^,]{0,80},[^ ]|\|)/.test(sentence.text) && isBare(sentence);
        (isListed || (sentences.length === 1 && isBare(sentence)) ? structured : prose).push(sentence.text);
        continue;
      }
      const parts = [sentence];
      // After a colon comes the command or the address, perhaps past a blank line and a code fence.
      const isOpen = sentence.text.endsWith(":");
      for (let gap = 0; isOpen && gap < 3 && /^(?:```\w*)?$/.test(sentences[index + 1]?.text ?? "."); gap++) index++;
      const next = sentences[index + 1];
      if (next && next.deeds.size === 0 && (isOpen || SUPPLIES.test(next.plain)))
        parts.push(sentences[++index] as Sentence);
      orders.push(orderOf(parts, field.key));
    }
  }
  const proseText = prose.join("\n");
  return {
    orders,
    ordered: orders.map(({ squashed }) => squashed).join(" "),
    structured: mentionsOf(structured.join(" ; ")),
    prose: mentionsOf(proseText),
    proseText,
  };
}
