import type { Edit } from "../sanitize/splice.ts";
import { BLOCK_BREAK, firstEndingAfter, locationOf, type Place, type Reading, type Region } from "./reading.ts";

export interface Part {
  reading: Reading;
  place: Place;
}

function within(outer: Place, inner: Place): Place {
  if (outer.location === undefined) return inner;
  const location = (): string => [locationOf(outer), locationOf(inner)].filter(Boolean).join(", ");
  return { hidden: outer.hidden || inner.hidden, code: outer.code || inner.code, location };
}

/** Reads several parts as one. `assemble` is given each part as rebuilt, or undefined for one with no edit. */
export function combine(parts: readonly Part[], assemble: (rebuilt: unknown[]) => unknown): Reading {
  const regions: Region[] = [];
  let text = "";
  const offsets = parts.map(({ reading, place }) => {
    const offset = text.length;
    let position = offset;
    text += reading.text + BLOCK_BREAK;
    for (const region of reading.regions) {
      if (offset + region.start > position) regions.push({ start: position, end: offset + region.start, place });
      position = offset + region.end;
      regions.push({ start: offset + region.start, end: position, place: within(place, region.place) });
    }
    regions.push({ start: position, end: text.length, place });
    return offset;
  });

  function rebuildPart({ reading }: Part, offset: number, edits: Edit[]): unknown {
    const end = offset + reading.text.length;
    const own: Edit[] = [];
    for (let index = firstEndingAfter(edits, offset); (edits[index]?.start ?? end) < end; index++) {
      const edit = edits[index] as Edit;
      own.push({
        start: Math.max(0, edit.start - offset),
        end: Math.min(edit.end, end) - offset,
        replacement: edit.start < offset ? "" : edit.replacement,
      });
    }
    return own.length === 0 ? undefined : reading.rebuild(own);
  }

  return {
    text,
    regions,
    notes: parts.flatMap(({ reading }) => reading.notes ?? []),
    rebuild: (edits) => assemble(parts.map((part, index) => rebuildPart(part, offsets[index] as number, edits))),
  };
}
