import { Gunzip, gzipSync, type Zippable, zipSync } from "fflate";
import { combine, type Part } from "./combine.ts";
import { bytesOfPart, type Container, extensionOf, readPart } from "./parts.ts";
import { readPlain } from "./plain.ts";
import type { Reading } from "./reading.ts";
import { UnreadError } from "./unread.ts";
import { CHUNK_BYTES, joined, openArchive, spend } from "./unzip.ts";

type Files = Map<string, Uint8Array>;

const OFFICE_FILE = /^(?:word\/document\d*|xl\/workbook|ppt\/presentation)\.xml$/;
/** What a file manager adds to an archive. */
const LITTER = /^__MACOSX\/.*\/?\._[^/]*$|(?:^|\/)Thumbs\.db$|\/$/;
const E_BOOK_XML = /^(?:opf|ncx|smil)$/;

function pack(files: Iterable<[string, Uint8Array]>): Uint8Array {
  // OpenDocument and EPUB are known by a `mimetype` file that is not compressed.
  const entries = Array.from(files, ([name, bytes]) => [name, name === "mimetype" ? [bytes, { level: 0 }] : bytes]);
  return zipSync(Object.fromEntries(entries) as Zippable);
}

/** A document's own XML, if the archive is a document: its reading, and the names of the files that it does not cover. */
async function documentIn(files: Files): Promise<{ reading: Reading; others: string[] } | undefined> {
  const isOffice = [...files.keys()].some((name) => OFFICE_FILE.test(name));
  const isOpenDocument = files.has("content.xml") && (files.has("mimetype") || files.has("META-INF/manifest.xml"));
  if (!isOffice && !isOpenDocument) return undefined;
  return (await import("./office/office.ts")).readOffice(files, isOffice ? "office" : "open-document");
}

/** Reads a ZIP archive: an Office or OpenDocument file, an EPUB, or any files. It is rebuilt with the cuts made in them. */
export async function readZip(bytes: Uint8Array, container: Container): Promise<Reading> {
  const files = openArchive(bytes, container.budget);
  const document = await documentIn(files);
  const names = document?.others ?? [...files.keys()];
  const parts: Part[] = [];
  for (const [index, name] of names.entries()) {
    const content = files.get(name) as Uint8Array;
    const type = extensionOf(name).toLowerCase().replace(E_BOOK_XML, "xml");
    // A file's name is no part of its location, since the name may be the attack.
    const location = document ? "embedded object" : `file ${index + 1}`;
    const part = await readPart(content, type, location, container);
    parts.push(LITTER.test(name) ? { ...part, reading: { ...part.reading, notes: [] } } : part);
  }
  const titles = names.map((name) => ({ reading: readPlain(document ? "" : name), place: { location: "file name" } }));
  const own = document ? [{ reading: document.reading, place: {} }] : [];
  return combine([...own, ...parts, ...titles], (all) => {
    const rebuilt = all.slice(own.length);
    const copy = new Map((document && (all[0] as Files | undefined)) ?? files);
    for (const [index, name] of names.entries()) {
      const [content, title] = [rebuilt[index], rebuilt[names.length + index] as string | undefined];
      if (title !== undefined) copy.delete(name);
      copy.set(title === undefined ? name : `${index + 1}${title}`, bytesOfPart(content ?? files.get(name)));
    }
    return pack(copy);
  });
}

export async function readGzip(bytes: Uint8Array, type: string | undefined, container: Container): Promise<Reading> {
  const chunks: Uint8Array[] = [];
  const gunzip = new Gunzip((chunk) => {
    spend(container.budget, chunk.length);
    chunks.push(chunk);
  });
  try {
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES)
      gunzip.push(bytes.subarray(at, at + CHUNK_BYTES), at + CHUNK_BYTES >= bytes.length);
  } catch (error) {
    throw error instanceof UnreadError ? error : new UnreadError("broken");
  }
  const { toSource: _inInnerText, rebuild, ...reading } = await container.read(joined(chunks), type);
  return { ...reading, rebuild: (edits) => gzipSync(bytesOfPart(rebuild(edits))) };
}
