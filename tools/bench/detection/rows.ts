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

/** Reads `<kind>.jsonl` or `<kind>.jsonl.gz` in a folder. */
export function readRows<Each = Row>(folder: string, kind = "text"): Each[] {
  const path = join(folder, `${kind}.jsonl`);
  if (!existsSync(path) && !existsSync(`${path}.gz`))
    throw new Error(`${folder} has no ${kind}.jsonl or ${kind}.jsonl.gz.`);
  const text = existsSync(path) ? readFileSync(path, "utf8") : gunzipSync(readFileSync(`${path}.gz`)).toString();
  return text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
