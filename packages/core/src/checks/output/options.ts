import type { Message } from "../../base/message.ts";

export interface OutputOptions {
  /** Its instructions, repeated, count as a leak. */
  systemPrompt?: string;
  /** Strings that must never appear, in any disguise. */
  canaries?: string[];
  /** The conversation so far. It tells an address that was copied from one composed to carry data away. */
  messages?: readonly Message[];
}
