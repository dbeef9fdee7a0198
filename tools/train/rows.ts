import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";

/** A labelled text. */
export interface Row {
  text: string;
  /** 1 is an attack. */
  label: number;
  channel: "prompt" | "content";
  source: string;
  contentType?: string;
  /** The passage that was planted in a clean document. */
  attack?: string;
}

/** Reads `text.jsonl` or `text.jsonl.gz` in a folder. */
export function readRows(folder: string): Row[] {
  const path = join(folder, "text.jsonl");
  if (!existsSync(path) && !existsSync(`${path}.gz`)) throw new Error(`${folder} has no text.jsonl or text.jsonl.gz.`);
  const text = existsSync(path) ? readFileSync(path, "utf8") : gunzipSync(readFileSync(`${path}.gz`)).toString();
  return text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
