import type { CheckContext } from "../../base/check.ts";
import { detectorsFor } from "../../base/detector.ts";
import type { Message } from "../../base/message.ts";
import { textOf } from "../../base/message-text.ts";
import { actionFor } from "../../base/policy/action.ts";
import { customScanner } from "./custom-lines.ts";
import { createOutputFilter, type OutputFilter } from "./filter.ts";
import { harmScanner } from "./harm.ts";
import { canaryScanners } from "./leaks/canaries.ts";
import { indexPrompt, type PromptIndex } from "./leaks/prompt-index.ts";
import { systemPromptScanners } from "./leaks/system-prompt.ts";
import { type Conversation, plainAddress } from "./markup/carried-data.ts";
import { markupScanner } from "./markup/markup.ts";
import type { OutputOptions } from "./options.ts";
import type { Scanner } from "./scanner.ts";
import { sensitiveScanner } from "./sensitive.ts";

// An index holds an object and a map entry for each word of the prompt.
const INDEX_WEIGHT_PER_CHARACTER = 8;

function indexOf(systemPrompt: string, { cache }: CheckContext): PromptIndex {
  const index = cache.get<PromptIndex>("prompt index", systemPrompt) ?? indexPrompt(systemPrompt);
  cache.set("prompt index", systemPrompt, index, systemPrompt.length * INDEX_WEIGHT_PER_CHARACTER);
  return index;
}

function conversationOf(messages: readonly Message[], systemPrompt: string): Conversation {
  const join = (roles: string[]): string =>
    plainAddress(
      [systemPrompt, ...messages.filter(({ role }) => roles.includes(role)).map(({ content }) => textOf(content))].join(
        "\n",
      ),
    );
  return { all: join(["system", "user", "tool"]), own: join(["system", "user"]) };
}

function answerScanners({ systemPrompt = "", messages }: OutputOptions, context: CheckContext): Scanner[] {
  const detectors = detectorsFor(context.detectors, "output");
  let conversation: Conversation | undefined;
  return [
    ...(systemPrompt ? systemPromptScanners(indexOf(systemPrompt, context)) : []),
    markupScanner({
      allowedHosts: context.policy.allowedHosts,
      conversation: () => (conversation ??= messages && conversationOf(messages, systemPrompt)),
    }),
    harmScanner(),
    ...(detectors.length > 0 ? [customScanner(detectors)] : []),
  ];
}

/** A filter for one text. `secretsOnly` is for tool arguments, in which markup and orders are everyday data. */
export function openOutputFilter(options: OutputOptions, context: CheckContext, secretsOnly = false): OutputFilter {
  const { policy } = context;
  const scanners = [
    sensitiveScanner(policy),
    ...canaryScanners([...policy.canaries, ...(options.canaries ?? [])]),
    ...(secretsOnly ? [] : answerScanners(options, context)),
  ];
  return createOutputFilter(scanners, (detection) => actionFor(detection, policy, { onThreat: "redact" }) === "redact");
}
