import type { Span } from "../../base/verdict.ts";
import { applyEdits, type Edit } from "../sanitize/splice.ts";
import { BLOCK_BREAK, firstEndingAfter, type Place, type Reading, type Region } from "./reading.ts";

/** A stretch of extracted text and the stretch of source it came from. Equal lengths mean that it is verbatim. */
interface Piece extends Span {
  from: number;
  to: number;
}

/** Gathers the text of a source piece by piece, so that a cut removes text and leaves the markup around it. */
export interface Extract {
  /** Adds the source from `from` to `to`, or `decoded` in its stead. */
  add(from: number, to: number, place: Place, decoded?: string): void;
  /** Adds the source from `from` to `to`, with each match of the global pattern `escapes` decoded. */
  addEscaped(from: number, to: number, place: Place, escapes: RegExp, decode: (match: string) => string): void;
  /** Adds text that stands for markup. Default: the end of a block. */
  separate(separator?: string): void;
  finish(): Reading;
}

export const VISIBLE: Place = {};

function sourceOf(piece: Piece, span: Span): Span {
  if (piece.end - piece.start !== piece.to - piece.from) return { start: piece.from, end: piece.to };
  const shift = piece.from - piece.start;
  return { start: Math.max(span.start, piece.start) + shift, end: Math.min(span.end, piece.end) + shift };
}

function sourcesOf(pieces: readonly Piece[], span: Span): Span[] {
  const sources: Span[] = [];
  for (let index = firstEndingAfter(pieces, span.start); index < pieces.length; index++) {
    const piece = pieces[index] as Piece;
    if (piece.start >= span.end) break;
    sources.push(sourceOf(piece, span));
  }
  return sources;
}

export function createExtract(source: string): Extract {
  const pieces: Piece[] = [];
  const regions: Region[] = [];
  // Joined at the end: appending would leave the collector a string node for each part.
  const parts: string[] = [];
  let length = 0;
  let lastSeparator: string | undefined = BLOCK_BREAK;

  function add(from: number, to: number, place: Place, decoded = source.slice(from, to)): void {
    if (decoded === "") return;
    const start = length;
    parts.push(decoded);
    length += decoded.length;
    lastSeparator = undefined;
    pieces.push({ start, end: length, from, to });
    const last = regions.at(-1);
    if (last?.place === place) last.end = length;
    else regions.push({ start, end: length, place });
  }

  function toEdits(edit: Edit): Edit[] {
    return sourcesOf(pieces, edit).map((span, index) => ({
      ...span,
      replacement: index === 0 ? edit.replacement : "",
    }));
  }

  return {
    add,
    addEscaped(from, to, place, escapes, decode): void {
      const raw = source.slice(from, to);
      let position = from;
      escapes.lastIndex = 0;
      for (let match = escapes.exec(raw); match; match = escapes.exec(raw)) {
        add(position, from + match.index, place);
        position = from + match.index + match[0].length;
        add(from + match.index, position, place, decode(match[0]));
      }
      add(position, to, place);
    },
    separate(separator = BLOCK_BREAK): void {
      if (lastSeparator === separator || lastSeparator?.endsWith(BLOCK_BREAK)) return;
      parts.push(separator);
      length += separator.length;
      lastSeparator = separator;
    },
    finish: () => ({
      text: parts.join(""),
      regions,
      toSource(span): Span {
        const sources = sourcesOf(pieces, span);
        const start = sources.reduce((least, { start }) => Math.min(least, start), source.length);
        return { start, end: sources.reduce((most, { end }) => Math.max(most, end), start) };
      },
      rebuild: (edits) =>
        applyEdits(
          source,
          edits.flatMap(toEdits).sort((a, b) => a.start - b.start),
        ),
    }),
  };
}
