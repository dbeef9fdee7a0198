import type { Engine } from "../engine/engine.ts";

// Providers sign a model's reasoning, and refuse a request that sends it back changed. So what the filter took out of
// it, for the reader's sake, is put back for the provider.

const FILTER_MARK = /\[(?:SECRET|removed|withheld)\]|\/\/removed\.invalid\//;

export function noteFiltered({ context }: Engine, original: string, shown: string): void {
  if (shown !== original || FILTER_MARK.test(shown)) context.cache.set("signed text", shown, original, original.length);
}

export function signedText({ context }: Engine, shown: string): string | undefined {
  return context.cache.get<string>("signed text", shown) ?? (FILTER_MARK.test(shown) ? undefined : shown);
}
