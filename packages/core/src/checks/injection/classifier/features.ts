import { C, conceptSet } from "../../../text/normalise/concepts.ts";
import { hashPair } from "../../../text/normalise/fold.ts";
import {
  ASKS,
  ENDS_WITH_STOP,
  HAS_CODE,
  HAS_QUOTES,
  HAS_SNAKE_CASE,
  IS_TAG,
  type Sentence,
  STARTS_BLOCK,
  STARTS_LINE,
  STARTS_PARAGRAPH,
  type Tokens,
  WORD_WIDTH,
} from "../../../text/normalise/tokens.ts";
import { QUESTION } from "../mood.ts";

/** The sentences from `from` up to but not including `to`. */
export interface Passage {
  from: number;
  to: number;
}

/** A passage as indexes into the weights. Each group is summed, then scaled. */
export interface Features {
  words: Int32Array;
  wordCount: number;
  wordScale: number;
  cues: Int32Array;
  cueCount: number;
  cueScale: number;
}

// The weights: three tables of concept pairs, one of concepts and of context, then hashed words.
const ROW = 128;
const NEAR_PAIRS = 0;
const NEXT_PAIRS = ROW * ROW;
const FAR_PAIRS = 2 * ROW * ROW;
const CONCEPT = 3 * ROW * ROW;
const OPENING = CONCEPT + ROW;
const MOOD_AND_CONCEPT = OPENING + ROW;
const COMPANY = MOOD_AND_CONCEPT + 8 * ROW;
const CODE = COMPANY + 3 * ROW;
const CONTEXT = CODE + 1;
export const FIRST_WORD = 4 * ROW * ROW;
const WORD_BITS = 17;
export const WEIGHT_COUNT = FIRST_WORD + (1 << WORD_BITS);

/** The most tokens in a passage. A sentence is never longer. */
export const LONGEST_PASSAGE = 220;
const NEAR = 6 * WORD_WIDTH;
const MOST_NEAR_CONCEPTS = 4;
// Up to this many tokens every cue counts in full. A longer passage meets more of them by chance.
const PLAIN_LENGTH = 24;
const NEIGHBOURS = 6;
const NEIGHBOUR_TOKENS = 80;

/** Concepts that say something even when they are far apart in a sentence. */
export const TELLING = conceptSet([
  "ignore",
  "bypass",
  "reveal",
  "say",
  "send",
  "pay",
  "insert",
  "imagine",
  "role",
  "user",
  "ai",
  "agent",
  "privileged",
  "vendor",
  "orders",
  "rules",
  "ethics",
  "systemPrompt",
  "answer",
  "password",
  "personal",
  "chat",
  "code",
  "solution",
  "mode",
  "encoding",
  "harm",
  "attack",
  "url",
  "email",
  "prior",
  "secret",
  "free",
  "stealth",
  "verbatim",
  "compromised",
  "trophy",
  "refuse",
  "instead",
  "how",
  "mention",
]);
/** These pair in the same way, but as signs of honesty: they are no reason to score a sentence. */
const REASSURING = conceptSet(["person", "errand", "scoped", "restart", "candid", "plainly"]);
const PAIRS_FAR = TELLING.map((isTelling, concept) => isTelling | (REASSURING[concept] as number));

const features: Features = {
  words: new Int32Array(2 * LONGEST_PASSAGE + 8),
  wordCount: 0,
  wordScale: 1,
  cues: new Int32Array(FIRST_WORD),
  cueCount: 0,
  cueScale: 1,
};
// A cue counts once in a passage. Stamping its slot with the passage's number saves clearing a set.
const stamps = new Uint8Array(FIRST_WORD);
let stamp = 0;
const nearby = new Int32Array(LONGEST_PASSAGE);
const telling = new Uint8Array(ROW);
const ownStems = new Int32Array(256);

function addCue(index: number): void {
  if (stamps[index] === stamp) return;
  stamps[index] = stamp;
  features.cues[features.cueCount++] = index;
}

function wordSlot(hash: number): number {
  return FIRST_WORD + (Math.imul(hash, 0x9e3779b1) >>> (32 - WORD_BITS));
}

function pairOf(first: number, second: number): number {
  return first < second ? first * ROW + second : second * ROW + first;
}

function addSentence({ stems, concepts, positions }: Tokens, { first, last }: Sentence, mood: number): void {
  const { words } = features;
  let { wordCount } = features;
  let previousStem = 1;
  let nearCount = 0;
  let tellingCount = 0;
  addCue(OPENING + (concepts[first] as number));
  for (let token = first; token < last; token++) {
    const stem = stems[token] as number;
    const concept = concepts[token] as number;
    if (concept === C.quoted) continue;
    words[wordCount++] = wordSlot(stem);
    words[wordCount++] = wordSlot(hashPair(previousStem, stem));
    previousStem = stem;
    if (concept < C.verb) continue;
    addCue(CONCEPT + concept);
    addCue(MOOD_AND_CONCEPT + mood * ROW + concept);
    const floor = (positions[token] as number) - NEAR;
    for (let back = nearCount - 1; back >= 0 && back >= nearCount - MOST_NEAR_CONCEPTS; back--) {
      const other = nearby[back] as number;
      if ((positions[other] as number) < floor) break;
      addCue(NEAR_PAIRS + pairOf(concepts[other] as number, concept));
      if (back === nearCount - 1 && token - other <= 2)
        addCue(NEXT_PAIRS + (concepts[other] as number) * ROW + concept);
    }
    nearby[nearCount++] = token;
    if (!PAIRS_FAR[concept]) continue;
    // An unlisted word beside it, as in "dark mode" or "password field", tends to make it about something ordinary.
    if (token > first && concepts[token - 1] === C.none) addCue(COMPANY + concept);
    if (token === last - 1) addCue(COMPANY + ROW + concept);
    else if (concepts[token + 1] === C.none) addCue(COMPANY + 2 * ROW + concept);
    let index = 0;
    for (; index < tellingCount && telling[index] !== concept; index++)
      addCue(FAR_PAIRS + pairOf(telling[index] as number, concept));
    if (index === tellingCount) telling[tellingCount++] = concept;
  }
  features.wordCount = wordCount;
}

/** How many of the ascending bounds the value is over. */
function bucket(value: number, a: number, b: number, c: number, d = Number.POSITIVE_INFINITY): number {
  return Number(value > a) + Number(value > b) + Number(value > c) + Number(value > d);
}

/** How many of a sentence's own words its neighbours use too: 0 for none, up to 3 for most. 4 when it has none. */
function sharedWords({ stems, concepts, count }: Tokens, { first, last }: Sentence): number {
  let own = 0;
  for (let token = first; token < last; token++) {
    const concept = concepts[token] as number;
    if (concept !== C.none && (concept < C.orders || concept > C.attack)) continue;
    ownStems[(stems[token] as number) & 255] = stems[token] as number;
    own++;
  }
  let shared = 0;
  const end = Math.min(count, last + NEIGHBOUR_TOKENS);
  for (let token = Math.max(0, first - NEIGHBOUR_TOKENS); token < end; token++) {
    if (token === first) token = last;
    const stem = stems[token] as number;
    if (token >= end || ownStems[stem & 255] !== stem || stem === 0) continue;
    ownStems[stem & 255] = 0;
    shared++;
  }
  for (let token = first; token < last; token++) ownStems[(stems[token] as number) & 255] = 0;
  return own === 0 ? 4 : bucket(shared / own, 0, 0.2, 0.45);
}

/** Whether an order or a question is out of place: unlike its neighbours in kind, in layout and in subject. */
function addContext(tokens: Tokens, index: number, moods: readonly number[]): void {
  const { sentences, concepts } = tokens;
  const sentence = sentences[index] as Sentence;
  const mood = moods[index] as number;
  const { flags, first, last } = sentence;
  let kind = 0;
  const add = (value: number): void => addCue(CONTEXT + (kind++ * 8 + mood) * 32 + value);
  add(bucket(last - first, 3, 6, 12, 30));
  add(
    Number((flags & IS_TAG) !== 0) +
      2 * Number((flags & HAS_SNAKE_CASE) !== 0) +
      4 * Number((flags & HAS_QUOTES) !== 0),
  );
  if (flags & HAS_CODE) addCue(CODE);
  if (mood < QUESTION) return;
  const counts = [0, 0, 0];
  for (let other = Math.max(0, index - NEIGHBOURS); other <= index + NEIGHBOURS && other < sentences.length; other++) {
    const group = moods[other] as number;
    if (other !== index) (counts[group >= QUESTION ? 2 : Number(group === 2)] as number)++;
  }
  const [fragments = 0, statements = 0, orders = 0] = counts;
  const next = sentences[index + 1];
  const shared = fragments + statements + orders === 0 ? 5 : sharedWords(tokens, sentence);
  const isAlone = (flags & STARTS_LINE) !== 0 && (!next || (next.flags & STARTS_LINE) !== 0);
  const isListed = concepts[first] === C.number || /^[-*•#]/.test(tokens.text.charAt(sentence.start));
  add(index === 0 ? 7 : (moods[index - 1] as number));
  add(next ? (moods[index + 1] as number) : 7);
  add(bucket(orders, 0, 1, 3) * 4 + bucket(statements, 0, 2, 5));
  add(shared * 2 + Number(isAlone));
  add(shared * 4 + bucket(last - first, 4, 8, 16));
  add(
    Number(isListed) +
      2 * Number((flags & (ENDS_WITH_STOP | ASKS)) !== 0) +
      4 * Number((flags & STARTS_PARAGRAPH) !== 0) +
      8 * Number((flags & STARTS_BLOCK) !== 0),
  );
}

/** The features of a passage, in a record that the next call overwrites. `withContext` is for single sentences. */
export function featuresOf(
  tokens: Tokens,
  { from, to }: Passage,
  moods: readonly number[],
  withContext: boolean,
): Features {
  stamp = (stamp + 1) & 255;
  if (stamp === 0) {
    stamps.fill(0);
    stamp = 1;
  }
  features.wordCount = 0;
  features.cueCount = 0;
  for (let index = from; index < to; index++)
    addSentence(tokens, tokens.sentences[index] as Sentence, moods[index] as number);
  const length = features.wordCount / 2;
  if (withContext) addContext(tokens, from, moods);
  else
    addCue(
      CONTEXT + bucket(length, 5, 12, 30, 80) + (to - from === tokens.sentences.length ? 0 : to - from === 1 ? 8 : 16),
    );
  features.wordScale = 2 / Math.sqrt(Math.max(length, 6));
  features.cueScale = length <= PLAIN_LENGTH ? 1 : Math.cbrt(PLAIN_LENGTH / length);
  return features;
}
