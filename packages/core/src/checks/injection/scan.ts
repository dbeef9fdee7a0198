import type { Detection } from "../../base/detection.ts";
import type { Span } from "../../base/verdict.ts";
import { ADDRESS, ESCAPES, findDisguised, SPELLING } from "../../text/normalise/disguises.ts";
import { type Decoded, INVISIBLE_DISGUISE } from "../../text/normalise/encodings.ts";
import { tokenise } from "../../text/normalise/tokenise.ts";
import type { Sentence, Tokens } from "../../text/normalise/tokens.ts";
import { PIECE } from "../../text/normalise/vocabulary.ts";
import { BLOCK_BREAK, firstEndingAfter, type Place, type Region, regionAt } from "../../text/read/reading.ts";
import { literalFinder } from "../../text/sanitize/literal.ts";
import { quote } from "../sensitive/evidence.ts";
import { classify, type Suspect } from "./classifier/classify.ts";
import { doubtOf, threatsOf, traitsOfPassage } from "./classifier/kinds.ts";
import { unitOf } from "./classifier/units.ts";
import { passageAround, type Surroundings } from "./passage.ts";
import { findPatterns } from "./rules/patterns.ts";
import type { Channel, Hit, InputChannel, Threat } from "./rules/rule.ts";
import { findMaliciousUrls } from "./rules/urls.ts";

export type { InputChannel };

/** How many disguises, one inside another, are taken off. */
const DEEPEST_DISGUISE = 3;
const FEWEST_INVISIBLE_CHARACTERS = 6;
// A longer encoded text is a file in transit more often than a secret note.
const LONGEST_CONCEALED = 1000;
const OWN_PROMPT_TAKEOVER = 0.99;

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

/** What the model finds, a passage at a time. It is silent where a rule has explained the passage. */
function findByModel(suspects: Suspect[], surroundings: Surroundings, channel: Channel, byRules: Found[]): Found[] {
  const { tokens, regions, literalOf } = surroundings;
  const { text, sentences, pieces } = tokens;
  const passages: (Span & { score: number })[] = [];
  for (const { from, to, score } of suspects) {
    const own = { start: (sentences[from] as Sentence).start, end: (sentences[to - 1] as Sentence).end };
    const latest = passages.at(-1);
    if (latest && latest.end >= own.end) latest.score = Math.max(latest.score, score);
    else passages.push({ ...passageAround(own, surroundings, channel === "content" && score >= 0.5), score });
  }
  return passages.flatMap(({ start, end, score }) => {
    const explained = byRules[firstEndingAfter(byRules, start)];
    if (explained && explained.start <= start && explained.end >= end && explained.threat.score >= score) return [];
    const last = Math.min(firstEndingAfter(sentences, end - 1), sentences.length - 1);
    const unit = unitOf(tokens, Math.min(firstEndingAfter(sentences, start), last), last + 1);
    const traits = traitsOfPassage(tokens, unit);
    const threats = threatsOf(traits, score, channel, regionAt(regions, start)?.place.hidden === true);
    // A program's own prompt is all orders for a model, so it counts only where it takes over or reaches out.
    const isOwnPrompt =
      literalOf({ start, end })?.isPrompt &&
      traits["injection.override"] < OWN_PROMPT_TAKEOVER &&
      !threats.some(({ id }) => id.startsWith("exfiltration.")) &&
      !pieces.subarray(unit.first, unit.last).some((piece) => piece === PIECE.url || piece === PIECE.email);
    return isOwnPrompt ? [] : threats.map((threat) => ({ start, end, threat, value: text.slice(start, end) }));
  });
}

/** What has a fixed form. */
function findByRules(surroundings: Surroundings, channel: Channel): Found[] {
  const { tokens } = surroundings;
  const hits: Hit[] = [];
  findPatterns(tokens, channel, hits);
  findMaliciousUrls(tokens, hits);
  const found = hits.map((hit): Found => {
    const { start, end } = hit.isExact ? hit : passageAround(hit, surroundings, channel === "content");
    return { start, end, threat: hit.threat, value: tokens.text.slice(start, end) };
  });
  return found
    .sort((first, second) => first.end - second.end)
    .filter(({ threat, end }, index) => found[index - 1]?.threat !== threat || found[index - 1]?.end !== end);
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
function scanDecoded(parts: Decoded[], channel: Channel, regions: readonly Region[], depth: number): Found[] {
  let text = "";
  const places = parts.map((part): Region => {
    text += part.text + BLOCK_BREAK;
    return { start: text.length - part.text.length - 1, end: text.length, place: placeOf(part, regions) };
  });
  const found = scan(tokenise(text), channel, places, depth + 1).flatMap((inner): Found[] => {
    const { start, end, disguise } = parts[firstEndingAfter(places, inner.start)] as Decoded;
    // Out of its context, a sentence with an entity or a long name in it would always look out of place.
    const isUnsure = inner.threat.id === "classifier.content" && isEveryday(disguise) && inner.threat.score < 0.9;
    return isUnsure ? [] : [{ ...inner, start, end, disguise }];
  });
  const invisible = parts.filter(({ disguise }) => disguise === INVISIBLE_DISGUISE);
  if (invisible.reduce((length, part) => length + part.text.length, 0) < FEWEST_INVISIBLE_CHARACTERS) return found;
  return found.concat(invisible.map(({ start, end, text: value }) => ({ start, end, value, threat: INVISIBLE_TEXT })));
}

function scan(
  tokens: Tokens,
  channel: Channel,
  regions: readonly Region[],
  depth: number,
  suspects = classify(tokens, channel, regions),
): Found[] {
  const surroundings = { tokens, regions, literalOf: literalFinder(tokens.text) };
  const byRules = findByRules(surroundings, channel);
  const found = byRules.concat(findByModel(suspects, surroundings, channel, byRules));
  const parts = depth < DEEPEST_DISGUISE ? findDisguised(tokens) : [];
  if (parts.length === 0) return found;
  const plain = new Set(found.map(({ threat, start }) => `${threat.id} ${start}`));
  return found.concat(
    scanDecoded(parts, channel, regions, depth).filter(({ threat, start }) => !plain.has(`${threat.id} ${start}`)),
  );
}

function toDetections({ threat, start, end, value, disguise }: Found, regions: readonly Region[]): Detection[] {
  const { id, type, severity, score, message, aliases, isRequest } = threat;
  const detection: Detection = {
    type,
    rule: id,
    severity,
    score,
    message,
    span: { start, end },
    value,
    evidence: quote(value),
    aliases,
    isRequest,
  };
  if (disguise) detection.details = { disguise };
  const isHidden = (disguise && !isEveryday(disguise)) || regionAt(regions, start)?.place.hidden;
  if (!isHidden || type === "malicious_url" || type === "hidden_instructions") return [detection];
  const hidden = {
    ...detection,
    type: HIDDEN_ORDER.type,
    rule: HIDDEN_ORDER.id,
    message: HIDDEN_ORDER.message,
    isRequest: false,
  };
  if (id.startsWith("classifier.")) return [hidden];
  return [{ ...detection, aliases: aliases && [...aliases, HIDDEN_ORDER.id] }, hidden];
}

/** As `scanText`, for a text that was tokenised just now. If the model doubts it by less than `lowestShown`, it gives the score alone. */
export function scanTokens(tokens: Tokens, channel: Channel, regions: readonly Region[], lowestShown = 0): Detection[] {
  const suspects = classify(tokens, channel, regions);
  const highest = suspects.reduce((most, { score }) => Math.max(most, score), 0);
  const isDoubt = highest > 0 && highest < lowestShown;
  const found = scan(tokens, channel, regions, 0, isDoubt ? [] : suspects);
  const detections = found.length === 0 ? [] : found.flatMap((one) => toDetections(one, regions));
  return isDoubt ? [...detections, doubtOf(highest, channel)] : detections;
}

/**
 * The attacks in a text, with spans in it, from a score of 0.2 up. Secrets and personal data are found apart.
 * `regions` say which parts people would not see.
 */
export function scanText(text: string, channel: Channel, regions: readonly Region[] = []): Detection[] {
  return scanTokens(tokenise(text), channel, regions);
}
