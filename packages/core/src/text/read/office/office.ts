import { decodeText } from "../../../base/decode-text.ts";
import { createExtract } from "../extract.ts";
import type { Reading } from "../reading.ts";
import { UnreadError, unread } from "../unread.ts";
import { addOpenDocument } from "./open-document.ts";
import { addProse } from "./prose.ts";
import { addWorkbook, retypeCells } from "./workbook.ts";
import type { XmlFile } from "./xml.ts";

// XML cannot hold it.
const BETWEEN_FILES = "\0";
const XML_FILE = /\.(?:xml|rels|vml|rdf)$/;
const PICTURE = /(?:\/media|^Pictures)\/./;
const EMBEDDED = /\/embeddings\/.|vbaProject|afchunk|^Object \d+$/i;

function xmlFilesOf(archive: Map<string, Uint8Array>): XmlFile[] {
  let offset = 0;
  return [...archive].flatMap(([name, bytes]) => {
    if (!XML_FILE.test(name)) return [];
    const text = decodeText(bytes);
    if (text === undefined || text.includes(BETWEEN_FILES)) throw new UnreadError("broken");
    offset += text.length + 1;
    return { name, text, offset: offset - text.length - 1 };
  });
}

/** Reads a document's XML, and names the files embedded in it. It is rebuilt as the same files with the cuts made. */
export function readOffice(
  archive: Map<string, Uint8Array>,
  kind: "office" | "open-document",
): { reading: Reading; others: string[] } {
  const names = [...archive.keys()];
  const manifest = new TextDecoder().decode(archive.get("META-INF/manifest.xml"));
  if (manifest.includes("encryption-data")) throw new UnreadError("encrypted");
  const files = xmlFilesOf(archive);
  const extract = createExtract(files.map(({ text }) => text).join(BETWEEN_FILES));
  try {
    if (kind === "open-document") addOpenDocument(files, extract);
    else for (const file of addWorkbook(files, extract)) addProse(file, extract);
  } catch (error) {
    throw error instanceof RangeError ? new UnreadError("broken") : error;
  }
  const { text, regions, rebuild } = extract.finish();
  const hasImages = names.some((name) => PICTURE.test(name));
  if (hasImages && regions.every(({ place }) => place.hidden)) throw new UnreadError("image-only");
  const reading: Reading = {
    text,
    regions,
    notes: hasImages ? [unread("image", "picture")] : [],
    rebuild(edits): Map<string, Uint8Array> {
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
      return copy;
    },
  };
  return { reading, others: names.filter((name) => EMBEDDED.test(name) && !XML_FILE.test(name)) };
}
