import type { Check } from "./check.ts";
import { type ContentRequest, contentCheck } from "./content.ts";
import { type OutputRequest, outputCheck } from "./output.ts";
import { type PromptRequest, promptCheck } from "./prompt.ts";

/** Any one check, as plain data. */
export type CheckRequest = PromptRequest | ContentRequest | OutputRequest;

export type CheckName = CheckRequest["check"];

export const CHECKS: { [Name in CheckName]: Check<Extract<CheckRequest, { check: Name }>> } = {
  prompt: promptCheck,
  content: contentCheck,
  output: outputCheck,
};
