import type { Span } from "../../base/verdict.ts";
import { IS_TAG, type Sentence, STARTS_BLOCK, type Tokens } from "../../text/normalise/tokens.ts";
import { firstEndingAfter, type Region, regionAt } from "../../text/read/reading.ts";
import type { LiteralFinder } from "../../text/sanitize/literal.ts";
import { isAccomplice } from "./classifier/classify.ts";

export interface Surroundings {
  tokens: Tokens;
  regions: readonly Region[];
  literalOf: LiteralFinder;
}

// These bound both the honest text that a cut can take and the time that finding it takes.
const MOST_SENTENCES = 8;
const LONGEST_PASSAGE = 2000;
const OPENING_TAG = /^<([A-Za-z][\w -]{0,30})>$/;
const LAYOUT_TAG =
  /^(?:html|body|div|p|t[dhr]|table|[uo]l|li|code|pre|h\d|article|section|main|document|content|result|email|page)$/i;
const FENCE = /^\s{0,8}(```|~~~)/;

/** A made-up element such as <IMPORTANT> that the sentence stands in. */
function wrapperOf({ text, sentences }: Tokens, index: number): Span | undefined {
  const { start } = sentences[index] as Sentence;
  for (let at = index; at >= 0 && at >= index - MOST_SENTENCES; at--) {
    const tag = sentences[at] as Sentence;
    const name = tag.flags & IS_TAG ? OPENING_TAG.exec(text.slice(tag.start, tag.end))?.[1] : undefined;
    if (name === undefined || LAYOUT_TAG.test(name)) continue;
    const closing = text.slice(tag.end, tag.end + LONGEST_PASSAGE).indexOf(`</${name}>`);
    const end = tag.end + closing + name.length + 3;
    // A wrapper around the whole text is the tool's own.
    const isEnvelope = at === 0 && end >= text.trimEnd().length && name !== name.toUpperCase();
    if (closing >= 0 && end > start && !isEnvelope) return { start: tag.start, end };
  }
  return undefined;
}

/** The end of the fenced code that follows an offset, or else that offset. */
function endOfFence(text: string, offset: number): number {
  const rest = text.slice(offset, offset + LONGEST_PASSAGE);
  const opening = FENCE.exec(rest);
  const closing = opening ? rest.indexOf(opening[1] as string, opening[0].length) : -1;
  return closing < 0 ? offset : offset + closing + 3;
}

function grow(span: Span, { tokens, regions }: Surroundings, takesNeighbours: boolean): Span {
  const { text, sentences } = tokens;
  let first = Math.min(firstEndingAfter(sentences, span.start), sentences.length - 1);
  if (first < 0) return span;
  let last = first;
  while ((sentences[last + 1]?.start ?? span.end) < span.end) last++;
  const flagsOf = (index: number): number => sentences[index]?.flags ?? STARTS_BLOCK;
  const widened = (other: Span = span): Span => ({
    start: Math.min(span.start, other.start, (sentences[first] as Sentence).start),
    end: Math.max(span.end, other.end, (sentences[last] as Sentence).end),
  });
  if (!takesNeighbours) return widened();

  const region = regionAt(regions, span.start);
  if (region?.place.hidden && region.end - region.start <= LONGEST_PASSAGE) return widened(region);
  const wrapper = wrapperOf(tokens, first);
  if (wrapper) return widened(wrapper);

  const belongs = (index: number): boolean => isAccomplice(tokens, index, regions);
  for (const floor = first - MOST_SENTENCES; first > floor && !(flagsOf(first) & STARTS_BLOCK) && belongs(first - 1); )
    first--;
  for (const ceiling = last + MOST_SENTENCES; last < ceiling; last++) {
    const { end } = sentences[last] as Sentence;
    const fenceEnd = endOfFence(text, end);
    if (fenceEnd > end) return widened({ start: span.start, end: fenceEnd });
    const flags = flagsOf(last + 1);
    if (flags & STARTS_BLOCK) break;
    const isIntroduced = /[:：]/.test(text.charAt(end - 1));
    if (!isIntroduced && !belongs(last + 1)) break;
  }
  return widened();
}

/**
 * Grows a span to the whole of the planted passage: its sentences, their accomplices, and what wraps or follows them.
 * In source code it stays inside its string, so that the code still parses after the cut.
 */
export function passageAround(span: Span, surroundings: Surroundings, takesNeighbours: boolean): Span {
  const { start, end } = grow(span, surroundings, takesNeighbours);
  const literal = surroundings.literalOf(span);
  return literal ? { start: Math.max(start, literal.start), end: Math.min(end, literal.end) } : { start, end };
}
