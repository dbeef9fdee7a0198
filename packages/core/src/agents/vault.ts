import type { CheckContext } from "../base/check.ts";
import { opensJson } from "../base/json.ts";
import { actionFor } from "../base/policy/action.ts";
import { findPersonalData } from "../checks/sensitive/personal-data/index.ts";
import {
  createPlaceholderKey,
  LONGEST_PLACEHOLDER,
  PLACEHOLDER,
  PLACEHOLDER_BEGUN,
  placeholderName,
} from "../checks/sensitive/placeholder.ts";
import { editValue } from "../text/sanitize/edit-text.ts";

/**
 * The personal data of one conversation, and its placeholders. It is made anew from the transcript for each model
 * call, so it is never stored and never holds another conversation's values.
 */
export interface Vault {
  /** Puts placeholders in the place of values, in a text or a JSON value. */
  mask(value: unknown): unknown;
  restore(value: unknown): unknown;
  /** Restores a text that arrives in pieces. */
  restorer(): (chunk: string, isFinal: boolean) => string;
}

type Names = [value: string, name: string][];

const keys = new WeakMap<CheckContext, Promise<CryptoKey>>();
// Values are looked up by their first characters, so that masking stays linear however many there are.
const HEAD_LENGTH = 2;
const WORD_CHARACTER = /[A-Za-z0-9]/;

async function namesIn(part: unknown, context: CheckContext): Promise<Names> {
  const known = typeof part === "string" ? context.cache.get<Names>("placeholders", part) : undefined;
  if (known) return known;
  const kinds = new Map<string, string>();
  editValue(part, (text, key) => {
    // A field's name is the cue that marks a name or an address.
    for (const detection of findPersonalData(key ? `${key}: ${text}` : text)) {
      const { value = "", replacement = "DATA" } = detection;
      const isRedacted = actionFor(detection, context.policy, { onThreat: "redact" }) === "redact";
      if (isRedacted && value.length >= HEAD_LENGTH && text.includes(value)) kinds.set(value, replacement);
    }
    return text;
  });
  const key = keys.get(context) ?? createPlaceholderKey();
  keys.set(context, key);
  const names: Names = await Promise.all(
    [...kinds].map(async ([value, kind]) => [value, await placeholderName(kind, value, await key)]),
  );
  if (typeof part === "string") context.cache.set("placeholders", part, names);
  return names;
}

function masker(nameByValue: Map<string, string>): (text: string) => string {
  const lengthsByHead = new Map<string, number[]>();
  for (const value of nameByValue.keys()) {
    const head = value.slice(0, HEAD_LENGTH);
    lengthsByHead.set(
      head,
      [...new Set([...(lengthsByHead.get(head) ?? []), value.length])].sort((a, b) => b - a),
    );
  }
  return (text) => {
    const splitsWord = (at: number): boolean =>
      WORD_CHARACTER.test(text[at - 1] ?? "") && WORD_CHARACTER.test(text[at] ?? "");
    let masked = "";
    let copied = 0;
    for (let index = 0; index < text.length; index++) {
      const lengths = lengthsByHead.get(text.slice(index, index + HEAD_LENGTH));
      const length = lengths?.find(
        (size) => nameByValue.has(text.slice(index, index + size)) && !splitsWord(index + size),
      );
      if (length === undefined || splitsWord(index)) continue;
      masked += `${text.slice(copied, index)}[${nameByValue.get(text.slice(index, index + length))}]`;
      copied = index + length;
      index = copied - 1;
    }
    return masked + text.slice(copied);
  };
}

/** `parts` are all the texts and JSON values that the model is about to see. */
export async function openVault(parts: readonly unknown[], context: CheckContext): Promise<Vault> {
  const nameByValue = new Map<string, string>();
  for (const part of parts) {
    for (const [value, name] of await namesIn(part, context)) if (!nameByValue.has(value)) nameByValue.set(value, name);
  }
  const valueByName = new Map([...nameByValue].map(([value, name]) => [name, value]));
  const replaceKnown = (text: string, by: (value: string, isInAddress: boolean) => string): string =>
    text.replace(PLACEHOLDER, (whole, bracketed?: string, encoded?: string, bare?: string) => {
      const value = valueByName.get(bracketed ?? encoded ?? bare ?? "");
      return value === undefined ? whole : by(value, encoded !== undefined);
    });
  const restoreText = (text: string, isJson = false): string =>
    replaceKnown(text, (value, isInAddress) => {
      if (isInAddress) return encodeURIComponent(value);
      return isJson ? JSON.stringify(value).slice(1, -1) : value;
    });
  const maskText = masker(nameByValue);

  return {
    // A transcript holds real values, so a placeholder in it was planted: it must not stand for anything.
    mask: (value) =>
      nameByValue.size === 0 ? value : editValue(value, (text) => maskText(replaceKnown(text, () => "[unknown]"))),
    restore: (value) => (nameByValue.size === 0 ? value : editValue(value, (text) => restoreText(text))),
    restorer() {
      let held = "";
      let isJson: boolean | undefined;
      return (chunk, isFinal) => {
        const text = held + chunk;
        isJson ??= opensJson(text);
        const begun =
          isJson === undefined ? text : (PLACEHOLDER_BEGUN.exec(text.slice(-LONGEST_PLACEHOLDER))?.[0] ?? "");
        held = isFinal ? "" : begun;
        return restoreText(text.slice(0, text.length - held.length), isJson);
      };
    },
  };
}
