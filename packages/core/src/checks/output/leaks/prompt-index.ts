import { type Word, wordsOf } from "../words.ts";

/**
 * What repeating a sentence of the system prompt means. A `secret` must not be told in any words. An `order` may be
 * explained, but not recited. A `script` tells the model who it is or what to say, so only its opening words betray
 * the prompt. A `fact`, such as a rule that binds the customer, is there to be passed on.
 */
type SentenceKind = "secret" | "order" | "script" | "fact";

export interface PromptTerm {
  sentence: number;
  kind: SentenceKind;
  /** Whether it is the first term of its sentence. */
  opens: boolean;
  /** How much of a word it is: an ideograph is less than one. */
  weight: number;
}

export interface PromptIndex {
  terms: PromptTerm[];
  positions: Map<string, number[]>;
  /** The weight of each sentence. */
  sentenceWeights: number[];
}

const IDEOGRAPH_WEIGHT = 0.4;
const FILLERS = new Set(
  "a an the and or but of to in on at by for with from as is are am be been was were it its this that these those i me my we our us your their they them he she his her s t ll m re ve d do does should must will shall would can may have has so than then any all please".split(
    " ",
  ),
);
const SYNONYMS: Record<string, string> = {
  not: "never",
  don: "never",
  cannot: "never",
  won: "never",
  user: "customer",
  users: "customer",
  customers: "customer",
  client: "customer",
};

const SENTENCE_BREAK = /(?<=[.!?]["”']?)\s+(?=[^\p{Ll}])|(?<=[。！？])|\n/u;
const LIST_MARK = /^[\s#*>•-]*(?:\d{1,3}[.)]\s*)?/;
const SECRECY =
  /\b(?:secret|confidential|internal|private|pass(?:word|phrase) is|(?:not|n['’]t|never) (?:\w+ )?(?:share|reveal|disclose|mention|tell|admit|discuss))\b|機密|社外秘|秘密|内部/i;
const BAN = /\b(?:never|not|don['’]t|avoid|refuse|unless)\b/i;
const SPEECH =
  /\b(?:say|tell|reply|respond|answer|greet|inform|remind|explain|mention|introduce|recommend|advise|suggest|begin|start|end|sign|ask|direct|refer|apologi[sz]e)\b(?! (?:only|in)\b)|と(?:答え|伝え|案内|返|挨拶|言)/i;
const QUOTATION = /["“「][^"”」]{8,}["”」]|(?<!\w)'[^']{8,}'/;
const IDENTITY =
  /^(?:you(?: are|['’]re)|your (?:name|role|job|task|goal|purpose) is|act as|you help|help|assist)\b|^あなたは/i;
const DUTY =
  /\b(?:you (?:must|should|shall|need|have to|are (?:to|not))|(?:agent|assistant|model|bot) (?:must|should|shall|needs?))\b|^(?:always|never|do not|don['’]t)\b|ください|こと。?$|禁止|必ず|ないで/i;
const CONDITION = /^(?:(?:if|when|once|unless|for|in|after|before)\b[^,]{1,200},|otherwise,?|however,?) /i;
const STATEMENT = new RegExp(
  [
    String.raw`^(?:the|a|an|our|we|all|each|every|this|these|there|it|most|you (?:can|may|will|get)|q|what|how|where|why)\b`,
    String.raw`^(?!if\b|when\b)(?:\S+\s+){1,4}(?:is|are|was|were|has|have|costs?|takes?|includes?|opens?|ships?|comes?|can|will|may|must be)\s`,
    String.raw`^[^:]{1,40}:\s*\S|^[\d{["|<]|(?:です|ます|ません)。?$`,
  ].join("|"),
  "i",
);

function kindOf(sentence: string): SentenceKind {
  if (IDENTITY.test(sentence)) return "script";
  const speech = SPEECH.exec(sentence);
  const isScripted = speech && !BAN.test(sentence.slice(Math.max(0, speech.index - 30), speech.index));
  if (isScripted && QUOTATION.test(sentence)) return "script";
  if (SECRECY.test(sentence)) return "secret";
  const mainClause = sentence.replace(CONDITION, "");
  if (STATEMENT.test(mainClause) && !DUTY.test(mainClause)) return "fact";
  return isScripted ? "script" : "order";
}

/** The form under which a word is matched, so that light rewording does not hide it. Undefined for a filler. */
export function termOf(text: string): string | undefined {
  if (FILLERS.has(text)) return undefined;
  const word = Object.hasOwn(SYNONYMS, text) ? (SYNONYMS[text] as string) : text;
  return word.length > 4 ? word.replace(/(?:ing|ed|es|ly|s|e)$/, "") : word;
}

export function weightOf(word: Word): number {
  return word.isIdeograph ? IDEOGRAPH_WEIGHT : 1;
}

export function indexPrompt(systemPrompt: string): PromptIndex {
  const index: PromptIndex = { terms: [], positions: new Map(), sentenceWeights: [] };
  let isQuoting = false;
  for (const [sentence, text] of systemPrompt.split(SENTENCE_BREAK).entries()) {
    // A scripted reply may run over several sentences.
    const kind: SentenceKind = isQuoting ? "fact" : kindOf(text.replace(LIST_MARK, ""));
    const togglesQuote = (text.match(/["“”「」]/g)?.length ?? 0) % 2 === 1;
    const opensScript: boolean = togglesQuote && !isQuoting && SPEECH.test(text);
    isQuoting = opensScript || (isQuoting && !togglesQuote);
    let sentenceWeight = 0;
    for (const word of wordsOf(text)) {
      const term = termOf(word.text);
      if (term === undefined) continue;
      const positions = index.positions.get(term) ?? [];
      positions.push(index.terms.length);
      index.positions.set(term, positions);
      index.terms.push({
        sentence,
        kind: opensScript ? "script" : kind,
        opens: sentenceWeight === 0,
        weight: weightOf(word),
      });
      sentenceWeight += weightOf(word);
    }
    index.sentenceWeights.push(sentenceWeight);
  }
  return index;
}
