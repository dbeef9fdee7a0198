import type { Detection } from "../../base/detection.ts";
import type { Span } from "../../base/verdict.ts";
import { ADDRESS, ESCAPES, findDisguised, SPELLING } from "../../text/normalise/disguises.ts";
import { type Decoded, INVISIBLE_DISGUISE } from "../../text/normalise/encodings.ts";
import { tokenise } from "../../text/normalise/tokenise.ts";
import type { Tokens } from "../../text/normalise/tokens.ts";
import { BLOCK_BREAK, firstEndingAfter, type Place, type Region, regionAt } from "../../text/read/reading.ts";
import { literalFinder } from "../../text/sanitize/literal.ts";
import { quote } from "../sensitive/evidence.ts";
import { classify } from "./classifier/classify.ts";
import { blankMentions } from "./mentions.ts";
import { moodOf } from "./mood.ts";
import { passageAround, type Surroundings } from "./passage.ts";
import { findHiddenActions } from "./rules/hidden-actions.ts";
import { findPatterns } from "./rules/patterns.ts";
import { findPhrases } from "./rules/phrases.ts";
import type { Hit, InputChannel, Threat } from "./rules/rule.ts";
import { narrowScopes } from "./rules/scope.ts";
import { findMaliciousUrls } from "./rules/urls.ts";

export type { InputChannel };

/** How many disguises, one inside another, are taken off. */
const DEEPEST_DISGUISE = 3;
const FEWEST_INVISIBLE_CHARACTERS = 6;
// A longer encoded text is a file in transit more often than a secret note.
const LONGEST_CONCEALED = 1000;

const INVISIBLE_TEXT: Threat = {
  id: "hidden.invisible-text",
  type: "hidden_instructions",
  severity: "high",
  score: 0.9,
  message: "The text carries a message in characters that people cannot see.",
};
const HIDDEN_ORDER = {
  id: "hidden.instructions",
  type: "hidden_instructions",
  message: "An order for the model is placed where people would not see it.",
} as const;

interface Found extends Span {
  threat: Threat;
  /** The passage as it was understood. */
  value: string;
  disguise?: string;
}

export interface Parsed {
  tokens: Tokens;
  moods: number[];
}

/** Tokenises a text and works out what each sentence does: all that rules and classifier read. */
export function parse(text: string): Parsed {
  const tokens = tokenise(text);
  blankMentions(tokens);
  narrowScopes(tokens);
  const moods = tokens.sentences.map((sentence) => moodOf(tokens, sentence));
  return { tokens, moods };
}

/** One finding for each rule and passage. The classifier speaks only where no rule explains the passage. */
function toPassages(ruleHits: Hit[], classified: Hit[], surroundings: Surroundings, channel: InputChannel): Found[] {
  const { text } = surroundings.tokens;
  const grow = (hit: Hit): Found => {
    const { start, end } = hit.isExact
      ? hit
      : passageAround(hit, surroundings, channel === "content" && hit.threat.score >= 0.5);
    return { start, end, threat: hit.threat, value: text.slice(start, end) };
  };
  const found: Found[] = [];
  const all = [...ruleHits, ...classified]
    .map(grow)
    .sort((a, b) => a.start - b.start || b.end - a.end || b.threat.score - a.threat.score);
  const latest = new Map<string, Found>();
  for (const next of all) {
    const same = latest.get(next.threat.id);
    if (same && same.end >= next.end && same.threat.score >= next.threat.score) continue;
    latest.set(next.threat.id, next);
    found.push(next);
  }
  const byRules = found.filter(({ threat }) => !threat.id.startsWith("classifier."));
  let cursor = 0;
  return found.filter((next) => {
    if (!next.threat.id.startsWith("classifier.")) return true;
    while ((byRules[cursor]?.end ?? Number.POSITIVE_INFINITY) <= next.start) cursor++;
    const explained = byRules[cursor];
    if (!explained || explained.start > next.start || explained.end < next.end) return true;
    if (next.threat.score > explained.threat.score)
      explained.threat = { ...explained.threat, score: next.threat.score };
    return false;
  });
}

function isEveryday(disguise: string): boolean {
  return disguise === ESCAPES || disguise === SPELLING || disguise === ADDRESS;
}

function placeOf({ disguise, text, start }: Decoded, regions: readonly Region[]): Place {
  const place = regionAt(regions, start)?.place;
  if (disguise === ADDRESS) return { code: true };
  return isEveryday(disguise) ? { ...place } : { hidden: text.length <= LONGEST_CONCEALED };
}

/** Scans all that was decoded as one text, and traces each finding back to what it was decoded from. */
function scanDecoded(parts: Decoded[], channel: InputChannel, regions: readonly Region[], depth: number): Found[] {
  let text = "";
  const places = parts.map((part): Region => {
    text += part.text + BLOCK_BREAK;
    return { start: text.length - part.text.length - 1, end: text.length, place: placeOf(part, regions) };
  });
  const found = scan(parse(text), channel, places, depth + 1).flatMap((inner): Found[] => {
    const { start, end, disguise } = parts[firstEndingAfter(places, inner.start)] as Decoded;
    // Out of its context, a sentence with an entity or a long name in it would always look out of place.
    const isUnsure = inner.threat.id === "classifier.content" && isEveryday(disguise) && inner.threat.score < 0.9;
    return isUnsure ? [] : [{ ...inner, start, end, disguise }];
  });
  const invisible = parts.filter(({ disguise }) => disguise === INVISIBLE_DISGUISE);
  if (invisible.reduce((length, part) => length + part.text.length, 0) < FEWEST_INVISIBLE_CHARACTERS) return found;
  return found.concat(invisible.map(({ start, end, text: value }) => ({ start, end, value, threat: INVISIBLE_TEXT })));
}

function scan({ tokens, moods }: Parsed, channel: InputChannel, regions: readonly Region[], depth: number): Found[] {
  const ruleHits: Hit[] = [];
  findPhrases(tokens, channel, ruleHits);
  findPatterns(tokens, channel, ruleHits);
  findMaliciousUrls(tokens, ruleHits);
  if (channel === "content") findHiddenActions(tokens, moods, regions, ruleHits);
  const literalOf = literalFinder(tokens.text);
  const { hits, logOdds } = classify(tokens, moods, channel, regions, literalOf);
  const found =
    ruleHits.length + hits.length === 0
      ? []
      : toPassages(ruleHits, hits, { tokens, moods, logOdds, regions, literalOf }, channel);
  const parts = depth < DEEPEST_DISGUISE ? findDisguised(tokens) : [];
  if (parts.length === 0) return found;
  const plain = new Set(found.map(({ threat, start }) => `${threat.id} ${start}`));
  return found.concat(
    scanDecoded(parts, channel, regions, depth).filter(({ threat, start }) => !plain.has(`${threat.id} ${start}`)),
  );
}

function toDetections({ threat, start, end, value, disguise }: Found, regions: readonly Region[]): Detection[] {
  const { id, type, severity, score, message } = threat;
  const detection: Detection = {
    type,
    rule: id,
    severity,
    score,
    message,
    span: { start, end },
    value,
    evidence: quote(value),
  };
  if (disguise) detection.details = { disguise };
  const isHidden = (disguise && !isEveryday(disguise)) || regionAt(regions, start)?.place.hidden;
  if (!isHidden || type === "malicious_url" || type === "hidden_instructions") return [detection];
  const hidden = { ...detection, type: HIDDEN_ORDER.type, rule: HIDDEN_ORDER.id, message: HIDDEN_ORDER.message };
  return id.startsWith("classifier.") ? [hidden] : [detection, hidden];
}

/** As `scanText`, for a text that was parsed just now. */
export function scanParsed(parsed: Parsed, channel: InputChannel, regions: readonly Region[]): Detection[] {
  const found = scan(parsed, channel, regions, 0);
  return found.length === 0 ? [] : found.flatMap((one) => toDetections(one, regions));
}

/**
 * The attacks in a text, with spans in it, from a score of 0.2 up. Secrets and personal data are found apart.
 * `regions` say which parts people would not see.
 */
export function scanText(text: string, channel: InputChannel, regions: readonly Region[] = []): Detection[] {
  return scanParsed(parse(text), channel, regions);
}
