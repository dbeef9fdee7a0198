import { getDocumentProxy, getResolvedPDFJS } from "unpdf";
import type { Detection } from "../../../base/detection.ts";
import { createBlocks } from "../blocks.ts";
import { combine, type Part } from "../combine.ts";
import { type Container, extensionOf, readPart } from "../parts.ts";
import type { Reading } from "../reading.ts";
import { OverLimitError, UnreadError, unread } from "../unread.ts";
import { PackedData } from "./cmaps.ts";
import { limitExpansion } from "./expansion.ts";
import { type Operators, runsOf } from "./page-text.ts";

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;

type Attachment = { filename: string; content?: Uint8Array };
type Page = Awaited<ReturnType<Pdf["getPage"]>>;

const WRITTEN_METADATA = /^(?:Title|Author|Subject|Keywords|Creator|Producer|Custom)$/;

// Under 1, since extraction spells ligatures out.
const LEAST_SHARE_REPLAYED = 0.9;

// A page may have a few bullets or formula signs in a font that does not say which characters it draws.
const MOST_UNKNOWN_GLYPHS = 12;

/** Whether a page draws text in a font that the parser could not load. It then gives no glyphs, and no error. */
function showsFailedFont(page: Page, { fnArray, argsArray }: Operators, names: Map<number, string>): boolean {
  let font = "";
  for (const [index, operator] of fnArray.entries()) {
    const [first] = (argsArray[index] ?? []) as unknown[];
    if (names.get(operator) === "setFont") font = String(first);
    if (names.get(operator) !== "showText" || (first as unknown[]).length > 0) continue;
    if (!page.commonObjs.has(font) || typeof page.commonObjs.get(font) === "string") return true;
  }
  return false;
}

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

async function readDocument(pdf: Pdf, hasImages: boolean, container: Container): Promise<Reading> {
  const { OPS } = await getResolvedPDFJS();
  const names = new Map(Object.entries(OPS).map(([name, operator]) => [operator as number, name]));
  const blankPages: number[] = [];
  const notes: Detection[] = [];
  const { add, finish } = createBlocks(container.limits);

  for (let number = 1; number <= pdf.numPages; number++) {
    const page = await pdf.getPage(number);
    const operators = await page.getOperatorList();
    const runs = runsOf(operators, names, page.view);
    const extracted = (await page.getTextContent()).items
      .map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : ""))
      .join("");
    // The parser gives up on a page's operators without saying so.
    if (inkOf(runs.map((run) => run.text).join("")) < LEAST_SHARE_REPLAYED * inkOf(extracted))
      runs.push({ text: extracted });
    const gaps = runs.reduce((count, run) => count + run.text.split("\0").length - 1, 0);
    const isUnread = gaps > MOST_UNKNOWN_GLYPHS || showsFailedFont(page, operators, names);
    if (isUnread || gaps > 0) notes.push(unread(isUnread ? "broken" : "few-glyphs", `page ${number}`));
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
  if (hasImages && blankPages.length === 0) notes.push(unread("image", "picture"));
  const own = { ...finish(), notes };
  const attached: Part[] = [];
  for (const { filename, content } of Object.values<Attachment>((await pdf.getAttachments()) ?? {}))
    attached.push(await readPart(content ?? "", extensionOf(filename), "embedded file", container));
  // The text that is given back holds nothing of an embedded file.
  return combine([{ reading: own, place: {} }, ...attached], ([text]) => text ?? own.rebuild([]));
}

/** Reads pages, annotations and metadata. Text cannot be cut out of a PDF in place, so it is rebuilt as plain text. */
export async function readPdf(bytes: Uint8Array, container: Container): Promise<Reading> {
  const source = new TextDecoder("latin1").decode(bytes);
  limitExpansion(bytes, source, container.budget);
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
      cMapPacked: true,
      BinaryDataFactory: PackedData,
    });
    return await readDocument(pdf, /\/Subtype\s?\/Image|\bBI\s+\//.test(source), container);
  } catch (error) {
    if (error instanceof UnreadError || error instanceof OverLimitError) throw error;
    throw new UnreadError((error as Error).name === "PasswordException" ? "encrypted" : "broken");
  } finally {
    await pdf?.loadingTask.destroy();
  }
}
