import { Unzlib } from "fflate";
import { CHUNK_BYTES } from "../office/archive.ts";
import { UnreadError } from "../unread.ts";

const DICTIONARY_REACH = 400;

/** Refuses a PDF whose compressed streams, images aside, come to more than `budget` bytes. The parser has no such limit. */
export function limitExpansion(bytes: Uint8Array, source: string, budget: number): void {
  const opening = /(?<!end)stream\r?\n/g;
  let total = 0;
  for (let match = opening.exec(source); match; match = opening.exec(source)) {
    const start = opening.lastIndex;
    const closing = source.indexOf("endstream", start);
    const end = closing < 0 ? source.length : closing;
    opening.lastIndex = end;
    if (/\/Subtype\s?\/Image/.test(source.slice(Math.max(0, start - DICTIONARY_REACH), start))) continue;
    const inflater = new Unzlib((chunk) => {
      total += chunk.length;
    });
    try {
      for (let at = start; at < end && total <= budget; at += CHUNK_BYTES)
        inflater.push(bytes.subarray(at, Math.min(end, at + CHUNK_BYTES)));
    } catch {
      // Not compressed, or not in this way.
    }
    if (total > budget) throw new UnreadError("over-expanding");
  }
}
