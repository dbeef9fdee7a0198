import { zipSync } from "fflate";
import { decodeText } from "../../../base/decode-text.ts";
import type { Limits } from "../../../base/policy/policy.ts";
import { createExtract } from "../extract.ts";
import type { Reading } from "../reading.ts";
import { MOST_EXPANSION, UnreadError, unread } from "../unread.ts";
import { openArchive } from "./archive.ts";
import { addProse } from "./prose.ts";
import { addWorkbook, retypeCells } from "./workbook.ts";
import type { XmlFile } from "./xml.ts";

// XML cannot hold it.
const BETWEEN_FILES = "\0";
const MAIN_FILE = /^(?:word\/document\d*|xl\/workbook|ppt\/presentation)\.xml$/;

function xmlFilesOf(archive: Map<string, Uint8Array>): XmlFile[] {
  let offset = 0;
  return [...archive].flatMap(([name, bytes]) => {
    if (!/\.(?:xml|rels|vml)$/.test(name)) return [];
    const text = decodeText(bytes);
    if (text === undefined || text.includes(BETWEEN_FILES)) throw new UnreadError("broken");
    offset += text.length + 1;
    return { name, text, offset: offset - text.length - 1 };
  });
}

/** Reads a Word, Excel or PowerPoint file. It is rebuilt as the same archive with the cuts made in its XML. */
export function readOffice(bytes: Uint8Array, limits: Limits): Reading {
  const archive = openArchive(bytes, MOST_EXPANSION * limits.fileBytes);
  const names = [...archive.keys()];
  if (!names.some((name) => MAIN_FILE.test(name))) throw new UnreadError("binary");
  const files = xmlFilesOf(archive);
  const extract = createExtract(files.map(({ text }) => text).join(BETWEEN_FILES));
  try {
    for (const file of addWorkbook(files, extract)) addProse(file, extract);
  } catch (error) {
    throw error instanceof RangeError ? new UnreadError("broken") : error;
  }
  const { text, regions, rebuild } = extract.finish();
  const hasImages = names.some((name) => name.includes("/media/"));
  if (hasImages && regions.every(({ place }) => place.hidden)) throw new UnreadError("image-only");
  return {
    text,
    regions,
    notes: names.some((name) => /\/embeddings\/|vbaProject|afchunk/i.test(name))
      ? [unread("binary", "embedded object")]
      : [],
    rebuild(edits): Uint8Array {
      const edited = (rebuild(edits) as string).split(BETWEEN_FILES);
      const copy = new Map(archive);
      for (const [index, { name, text: before }] of files.entries()) {
        const after = edited[index] as string;
        if (after !== before)
          copy.set(
            name,
            new TextEncoder().encode(retypeCells(after).replace(/encoding="utf-16"/i, 'encoding="UTF-8"')),
          );
      }
      return zipSync(Object.fromEntries(copy));
    },
  };
}
