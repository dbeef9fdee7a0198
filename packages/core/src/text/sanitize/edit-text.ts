import { isJson, opensJson } from "../../base/json.ts";
import { textOf } from "../../base/message-text.ts";

const STRING_LITERAL = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const FIELD = new RegExp(String.raw`(${STRING_LITERAL})(\s*:)?`, "g");

/** `key` is the name of the JSON field that the text stands in, if any. */
export type TextEdit = (text: string, key?: string) => string;

/** Edits a text, or each string in it when it is JSON, so that escapes neither hide a value nor get broken. */
export function editText(text: string, edit: TextEdit, key?: string): string {
  if (!opensJson(text.slice(0, 256)) || !isJson(text)) return edit(text, key);
  let lastKey: string | undefined;
  return text.replace(FIELD, (whole, literal: string, colon: string | undefined) => {
    const value: string = JSON.parse(literal);
    const edited = editText(value, edit, colon ? undefined : lastKey);
    if (colon) lastKey = value;
    return edited === value ? whole : JSON.stringify(edited) + (colon ?? "");
  });
}

/** Edits every string of a JSON value. Returns the value itself when nothing changes. */
export function editValue(value: unknown, edit: TextEdit): unknown {
  if (typeof value === "string") return editText(value, edit);
  const text = textOf([value]);
  const edited = text && editText(`{"":${text}}`, edit);
  return !text || edited === `{"":${text}}` ? value : JSON.parse(edited)[""][0];
}
