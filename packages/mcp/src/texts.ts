import type { Part } from "taffrail";

export type Fields = Record<string, unknown>;

/** Returns what is to stand in a part's place. `isPrompt` is for a text that is meant to give the model orders. */
export type Edit = (part: Part, isPrompt: boolean) => unknown;

/** The protocol's fields that hold words. The others are ids, cursors and addresses, which must go back as they came. */
const WORDS = new Set(["text", "name", "title", "description", "message", "statusMessage", "systemPrompt", "values"]);
/** The fields whose shape is the server's own, and which are checked as a whole. */
const FREE_FORM = new Set(["structuredContent", "toolResult", "data"]);
const MEDIA = /^(?:image|audio|video)\b/;

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Maps a list's items or an object's fields, and returns the value itself when none changes. */
function mapped(value: object, change: (inner: unknown, key: string) => unknown): unknown {
  const entries = Object.entries(value).map(([key, inner]) => [key, change(inner, key)] as const);
  if (entries.every(([key, inner]) => inner === (value as Fields)[key])) return value;
  return Array.isArray(value) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
}

function isMedia(holder: Fields, key: string): boolean {
  return (key === "data" || key === "blob") && [holder.mimeType, holder.type].some((type) => MEDIA.test(String(type)));
}

/** An image in a JSON value is no text, and would take the value past the limit on size. */
function editFreeForm(value: unknown, edit: Edit): unknown {
  const media: unknown[] = [];
  function swap(inner: unknown, by: (data: unknown) => unknown): unknown {
    if (typeof inner !== "object" || inner === null) return inner;
    return mapped(inner, (field, key) => (isMedia(inner as Fields, key) ? by(field) : swap(field, by)));
  }
  const isEncoded = (data: unknown): boolean => typeof data === "string" && !/[^A-Za-z\d+/=\r\n]/.test(data);
  const lean = swap(value, (data) => (isEncoded(data) ? `#${media.push(data) - 1}` : data));
  const edited = edit({ value: lean }, false);
  if (edited === lean) return value;
  return swap(edited, (data) => (/^#\d+$/.test(String(data)) && media[Number(String(data).slice(1))]) || data);
}

/** Edits every text and file of what a server sent, in a fixed order. Returns the value itself when nothing changes. */
export function editTexts(value: unknown, edit: Edit, isPrompt = false, key = ""): unknown {
  if (typeof value === "string") return WORDS.has(key) && value !== "" ? edit({ value }, isPrompt) : value;
  if (Array.isArray(value)) return mapped(value, (item) => editTexts(item, edit, isPrompt, key));
  if (!isFields(value)) return value;
  // A prompt's own text is meant to give orders, so it is read as a user's; a resource inside it is not.
  const givesOrders = (field: string): boolean =>
    field === "systemPrompt" || (field === "content" && "role" in value) || (isPrompt && field === "text");
  const edited = mapped(value, (inner, field) => {
    if (inner === null || inner === undefined || isMedia(value, field)) return inner;
    if (field === "blob")
      return edit({ value: inner, mediaType: String(value.mimeType ?? "application/octet-stream") }, false);
    if (field === "content" && typeof inner === "string") return edit({ value: inner }, false);
    return FREE_FORM.has(field) && key !== "properties"
      ? editFreeForm(inner, edit)
      : editTexts(inner, edit, givesOrders(field), field);
  }) as Fields;
  if (edited.blob === value.blob) return edited;
  const { blob: text, ...rest } = edited;
  return { ...rest, mimeType: "text/plain", text };
}

export function errorResult(text: string): Fields {
  return { content: [{ type: "text", text }], isError: true };
}
