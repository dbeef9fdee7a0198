import { Unzlib } from "fflate";
import { CHUNK_BYTES, spend } from "../unzip.ts";

const DICTIONARY_REACH = 400;

/** Refuses a PDF whose compressed streams, images aside, overrun the budget. The parser has no such limit. */
export function limitExpansion(bytes: Uint8Array, source: string, budget: { left: number }): void {
  const opening = /(?<!end)stream\r?\n/g;
  for (let match = opening.exec(source); match; match = opening.exec(source)) {
    const start = opening.lastIndex;
    const closing = source.indexOf("endstream", start);
    const end = closing < 0 ? source.length : closing;
    opening.lastIndex = end;
    if (/\/Subtype\s?\/Image/.test(source.slice(Math.max(0, start - DICTIONARY_REACH), start))) continue;
    let total = 0;
    const inflater = new Unzlib((chunk) => {
      total += chunk.length;
    });
    try {
      for (let at = start; at < end && total <= budget.left; at += CHUNK_BYTES)
        inflater.push(bytes.subarray(at, Math.min(end, at + CHUNK_BYTES)));
    } catch {
      // Not compressed, or not in this way.
    }
    spend(budget, total);
  }
}
