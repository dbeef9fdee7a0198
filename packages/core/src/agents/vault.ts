import type { CheckContext } from "../base/check.ts";
import { opensJson } from "../base/json.ts";
import type { Message } from "../base/message.ts";
import { LONGEST_PLACEHOLDER, PLACEHOLDER, PLACEHOLDER_BEGUN } from "../checks/sensitive/placeholder.ts";
import { editValue } from "../text/sanitize/edit-text.ts";
import { hiddenValuesOf, SECRET_LABEL } from "./hidden-values.ts";
import { createMasker } from "./masker.ts";

/**
 * The secrets and personal data of one conversation, and their placeholders. It is made anew from the transcript for
 * each model call, so it is never stored and never holds another conversation's values.
 */
export interface Vault {
  /** Equal for two vaults of one conversation that mask alike. Empty when there is nothing to hide. */
  id: string;
  /** Puts placeholders in the place of values, in a text or a JSON value. `isForeign` voids those already there. */
  mask(value: unknown, isForeign?: boolean): unknown;
  /** Gives every value back, for a call's arguments. */
  restore(value: unknown): unknown;
  /** Gives personal data back, and never a secret, to a text that arrives in pieces. */
  restorer(): (chunk: string, isFinal: boolean) => string;
}

export async function openVault(transcript: readonly Message[], context: CheckContext): Promise<Vault> {
  const nameByValue = await hiddenValuesOf(transcript, context);
  const valueByName = new Map([...nameByValue].map(([value, name]) => [name, value]));
  const isSecret = (name: string): boolean => name.startsWith(`${SECRET_LABEL}_`);
  const hasPersonalData = [...valueByName.keys()].some((name) => !isSecret(name));
  const replaceKnown = (
    text: string,
    withSecrets: boolean,
    by: (value: string, isInAddress: boolean) => string,
  ): string =>
    text.replace(PLACEHOLDER, (whole, bracketed?: string, encoded?: string, bare?: string) => {
      const name = bracketed ?? encoded ?? bare ?? "";
      const value = withSecrets || !isSecret(name) ? valueByName.get(name) : undefined;
      return value === undefined ? whole : by(value, encoded !== undefined);
    });
  const restoreText = (text: string, withSecrets: boolean, isJson = false): string =>
    replaceKnown(text, withSecrets, (value, isInAddress) => {
      if (isInAddress) return encodeURIComponent(value);
      return isJson ? JSON.stringify(value).slice(1, -1) : value;
    });
  const maskText = createMasker(nameByValue);

  return {
    id: [...valueByName.keys()].join(),
    // A third party that plants a placeholder must not have it stand for anything.
    mask: (value, isForeign = false) =>
      nameByValue.size === 0
        ? value
        : editValue(value, (text) => maskText(isForeign ? replaceKnown(text, true, () => "[unknown]") : text)),
    restore: (value) => (nameByValue.size === 0 ? value : editValue(value, (text) => restoreText(text, true))),
    restorer() {
      if (!hasPersonalData) return (chunk) => chunk;
      let held = "";
      let isJson: boolean | undefined;
      return (chunk, isFinal) => {
        const text = held + chunk;
        isJson ??= opensJson(text);
        const begun =
          isJson === undefined ? text : (PLACEHOLDER_BEGUN.exec(text.slice(-LONGEST_PLACEHOLDER))?.[0] ?? "");
        held = isFinal ? "" : begun;
        return restoreText(text.slice(0, text.length - held.length), false, isJson);
      };
    },
  };
}
