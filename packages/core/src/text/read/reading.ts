import type { Detection } from "../../base/detection.ts";
import type { Span } from "../../base/verdict.ts";
import type { Edit } from "../sanitize/splice.ts";

/** Parts a reading's blocks: no sentence runs across it. It is Unicode's paragraph separator. */
export const BLOCK_BREAK = "\u2029";

export interface Place {
  /** A person who opens the document would not see it. */
  hidden?: boolean;
  /** A script or a style sheet: a mass of words that is no prose. */
  code?: boolean;
  /** Set off as an example, as fenced code is. */
  example?: boolean;
  /** For example "hidden div". A function, where working it out for every part would cost too much. */
  location?: string | (() => string);
}

export interface Region extends Span {
  place: Place;
}

/** A document as the detectors see it: all its text, decoded and in order. Offsets are in `text`. */
export interface Reading {
  text: string;
  /** In order, with no overlaps. Text outside them is visible and has no location. */
  regions: Region[];
  /** The same passage in the original. Absent when the original is not text. */
  toSource?(span: Span): Span;
  /** The input with these edits made, in its own shape. */
  rebuild(edits: Edit[]): unknown;
  /** What could not be read. */
  notes?: Detection[];
}

/** The index of the first of some ordered spans that ends after `offset`. */
export function firstEndingAfter(spans: readonly Span[], offset: number): number {
  let low = 0;
  let high = spans.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((spans[middle] as Span).end > offset) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function regionAt(regions: readonly Region[], offset: number): Region | undefined {
  const region = regions[firstEndingAfter(regions, offset)];
  return region && region.start <= offset ? region : undefined;
}

export function locationOf({ location }: Place): string | undefined {
  return typeof location === "function" ? location() : location;
}
