import { getDocumentProxy, getResolvedPDFJS } from "unpdf";
import type { Detection } from "../../../base/detection.ts";
import type { Limits } from "../../../base/policy/policy.ts";
import { applyEdits } from "../../sanitize/splice.ts";
import { BLOCK_BREAK, type Place, type Reading, type Region } from "../reading.ts";
import { MOST_EXPANSION, OverLimitError, UnreadError, unread } from "../unread.ts";
import { limitExpansion } from "./expansion.ts";
import { runsOf } from "./page-text.ts";

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;

const WRITTEN_METADATA = /^(?:Title|Author|Subject|Keywords|Creator|Producer|Custom)$/;

// Under 1, since extraction spells ligatures out.
const LEAST_SHARE_REPLAYED = 0.9;

function inkOf(text: string): number {
  return text.replace(/\s/g, "").length;
}

/** The parser needs this to load a font, and Node 20 lacks it. */
function provideBufferTransfer(): void {
  if ("transferToFixedLength" in ArrayBuffer.prototype) return;
  Object.defineProperty(ArrayBuffer.prototype, "transferToFixedLength", {
    configurable: true,
    writable: true,
    value(this: ArrayBuffer, length: number = this.byteLength): ArrayBuffer {
      const copy = new Uint8Array(length);
      copy.set(new Uint8Array(this, 0, Math.min(length, this.byteLength)));
      return copy.buffer;
    },
  });
}

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  if (value === null || typeof value !== "object") return [];
  return (value instanceof Map ? [...value.values()] : Object.values(value)).flatMap(stringsIn);
}

async function readDocument(pdf: Pdf, hasImages: boolean, limits: Limits): Promise<Reading> {
  const { OPS } = await getResolvedPDFJS();
  const names = new Map(Object.entries(OPS).map(([name, operator]) => [operator as number, name]));
  const regions: Region[] = [];
  const blankPages: number[] = [];
  const notes: Detection[] = [];
  let text = "";

  function add(part: string, place: Place): void {
    if (part.trim() === "") return;
    regions.push({ start: text.length, end: text.length + part.length, place });
    text += part + BLOCK_BREAK;
    if (text.length > limits.textLength) throw new OverLimitError("textLength", text.length);
  }

  for (let number = 1; number <= pdf.numPages; number++) {
    const page = await pdf.getPage(number);
    const runs = runsOf(await page.getOperatorList(), names, page.view);
    const extracted = (await page.getTextContent()).items
      .map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : ""))
      .join("");
    // The parser gives up on a page's operators without saying so.
    if (inkOf(runs.map((run) => run.text).join("")) < LEAST_SHARE_REPLAYED * inkOf(extracted))
      runs.push({ text: extracted });
    if (runs.some(({ hasGaps }) => hasGaps)) notes.push(unread("broken", `page ${number}`));
    for (const run of runs) run.text = run.text.replaceAll("\0", "");
    if (runs.every((run) => run.text.trim() === "")) blankPages.push(number);
    for (const { text: part, unseen } of runs)
      add(part, { hidden: unseen !== undefined, location: `page ${number}${unseen ? `, ${unseen}` : ""}` });
    for (const { contentsObj, fieldValue, alternativeText, unsafeUrl } of await page.getAnnotations()) {
      for (const part of stringsIn([contentsObj?.str, fieldValue, alternativeText, unsafeUrl]))
        add(part, { hidden: true, location: `page ${number}, annotation` });
    }
    page.cleanup();
  }
  const isBlank = blankPages.length === pdf.numPages;
  if (isBlank && (hasImages || notes.length > 0)) throw new UnreadError(hasImages ? "image-only" : "broken");
  const { info, metadata } = await pdf.getMetadata();
  const written = Object.entries(info).filter(([key]) => WRITTEN_METADATA.test(key));
  for (const part of new Set(
    stringsIn([written.map(([, value]) => value), metadata ? [...metadata].map(([, value]) => value) : []]),
  )) {
    add(part, { hidden: true, location: "metadata" });
  }
  if (hasImages) for (const number of blankPages) notes.push(unread("image-only", `page ${number}`));
  if (await pdf.getAttachments()) notes.push(unread("binary", "embedded file"));
  return {
    text,
    regions,
    notes,
    rebuild: (edits) =>
      applyEdits(text, edits)
        .replace(/\u2029+/g, "\n\n")
        .trim(),
  };
}

/** Reads pages, annotations and metadata. Text cannot be cut out of a PDF in place, so it is rebuilt as plain text. */
export async function readPdf(bytes: Uint8Array, limits: Limits): Promise<Reading> {
  const source = new TextDecoder("latin1").decode(bytes);
  limitExpansion(bytes, source, MOST_EXPANSION * limits.fileBytes);
  provideBufferTransfer();
  // Outside the `try`: a parser that cannot load is not the file's fault.
  await getResolvedPDFJS();
  let pdf: Pdf | undefined;
  try {
    // The parser takes over the buffer that it is given. No image is decoded, and no font is fetched.
    pdf = await getDocumentProxy(new Uint8Array(bytes), {
      verbosity: 0,
      maxImageSize: 0,
      disableFontFace: true,
      useSystemFonts: false,
    });
    return await readDocument(pdf, /\/Subtype\s?\/Image|\bBI\s+\//.test(source), limits);
  } catch (error) {
    if (error instanceof UnreadError || error instanceof OverLimitError) throw error;
    throw new UnreadError((error as Error).name === "PasswordException" ? "encrypted" : "broken");
  } finally {
    await pdf?.loadingTask.destroy();
  }
}
