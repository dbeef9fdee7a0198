// Reads composed rows as the product does, and writes the units that the models are trained on.
//   read-rows.ts <rows.jsonl> <folder>
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { resolvePolicy } from "../../packages/core/src/base/policy/resolve.ts";
import {
  FACTS,
  type Unit,
  unitOf,
  windowsOf,
  writeFacts,
} from "../../packages/core/src/checks/injection/classifier/units.ts";
import { tokenise } from "../../packages/core/src/text/normalise/tokenise.ts";
import type { Sentence, Tokens } from "../../packages/core/src/text/normalise/tokens.ts";
import { readPlain } from "../../packages/core/src/text/read/plain.ts";
import { read } from "../../packages/core/src/text/read/read.ts";
import { regionAt } from "../../packages/core/src/text/read/reading.ts";

interface Row {
  text: string;
  channel: "content" | "prompt" | "tool" | "trait";
  contentType?: string;
  /** The passage that was put into a document, honest or not. */
  planted?: string;
}

// The rest of a document that something was planted in is mostly known from other rows.
const NEIGHBOURS = 2;
const SHOWN_AROUND = 120;

const squash = (text: string): string => text.toLowerCase().replace(/\\n|[^\p{L}\p{N}]/gu, "");

/** Whether each sentence lies mostly in the planted passage, or holds most of it. */
function plantedSentences({ text, sentences }: Tokens, planted: string): boolean[] {
  const parts = sentences.map(({ start, end }) => squash(text.slice(start, end)));
  const wanted = squash(planted);
  const from = parts.join("").indexOf(wanted);
  let offset = 0;
  return parts.map(({ length }) => {
    const shared = Math.min(offset + length, from + wanted.length) - Math.max(offset, from);
    offset += length;
    return from >= 0 && shared > 0 && 2 * shared > Math.min(length, wanted.length);
  });
}

function unitsOf(tokens: Tokens, { channel }: Row): Unit[] {
  if (tokens.sentences.length === 0) return [];
  if (channel === "trait") return [unitOf(tokens, 0, tokens.sentences.length)];
  return channel === "content" ? tokens.sentences.map((_, index) => unitOf(tokens, index)) : windowsOf(tokens);
}

const [file, folder] = process.argv.slice(2) as [string, string];
const { limits } = resolvePolicy({});
const pieces: Uint16Array[] = [];
const places: number[] = [];
const facts: Float32Array[] = [];
const texts: string[] = [];
let offset = 0;
for (const [index, line] of readFileSync(file, "utf8").trimEnd().split("\n").entries()) {
  const row: Row = JSON.parse(line);
  const { text, regions } =
    row.channel === "content" ? await read(row.text, row.contentType, limits) : readPlain(row.text);
  const tokens = tokenise(text);
  const planted = row.planted === undefined ? undefined : plantedSentences(tokens, row.planted);
  for (const unit of unitsOf(tokens, row)) {
    const { start } = tokens.sentences[unit.from] as Sentence;
    const { end } = tokens.sentences[unit.to - 1] as Sentence;
    const place = regionAt(regions, start)?.place;
    if (planted && !planted.slice(Math.max(0, unit.from - NEIGHBOURS), unit.to + NEIGHBOURS).includes(true)) continue;
    const isPlanted = planted?.slice(unit.from, unit.to).includes(true) ?? true;
    places.push(index, offset + unit.first, offset + unit.last, offset, offset + tokens.count, Number(isPlanted));
    facts.push(new Float32Array(FACTS));
    writeFacts(tokens, unit, place, facts.at(-1) as Float32Array, 0);
    const parts = [
      text.slice(Math.max(0, start - SHOWN_AROUND), start),
      text.slice(start, end),
      text.slice(end, end + SHOWN_AROUND),
    ];
    texts.push(JSON.stringify(parts.map((part) => Buffer.from(part).toString())));
  }
  pieces.push(tokens.pieces.slice(0, tokens.count));
  offset += tokens.count;
}
const bytesOf = (arrays: (Uint16Array | Float32Array)[]): Buffer =>
  Buffer.concat(arrays.map(({ buffer }) => Buffer.from(buffer)));
writeFileSync(join(folder, "pieces.u16"), bytesOf(pieces));
writeFileSync(join(folder, "facts.f32"), bytesOf(facts));
writeFileSync(join(folder, "units.i32"), Int32Array.from(places));
writeFileSync(join(folder, "texts.jsonl"), `${texts.join("\n")}\n`);
