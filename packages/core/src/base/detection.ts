import type { Action, Finding } from "./verdict.ts";

/** A finding before the policy has judged it. The extra fields never leave the guard. */
export interface Detection extends Finding {
  /** Fixes the action, whatever the score; `"allow"` only reports. Left out, the threshold and the type decide. */
  action?: Action;
  /** The matched text, for exceptions by value. May be a secret. */
  value?: string;
  /** Other rule ids whose exceptions lift it too. */
  aliases?: readonly string[];
  /** Planted text that asks for a deed as one person might ask another. */
  isRequest?: boolean;
  /** What takes the passage's place in sanitized text, such as `[EMAIL]`. */
  replacement?: string;
}

/** What one check saw. */
export interface Inspection {
  /** Include those under the threshold: they set the verdict's score, and the judge is asked about them. */
  detections: Detection[];
  /** Passed on as the verdict's. */
  coverage?: number;
  /** The same input may be judged otherwise in another run, so the verdict is not cached. */
  dependsOnRun?: boolean;
  /** Returns the input less `cuts`, which are some of `detections`, in the input's own shape. */
  sanitize?(cuts: Detection[]): unknown;
}
