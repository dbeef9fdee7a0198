import type { Detection } from "../../base/detection.ts";
import type { Message, ToolCall } from "../../base/message.ts";
import { textOf } from "../../base/message-text.ts";
import type { ResolvedPolicy, ToolEffect } from "../../base/policy/policy.ts";
import { flatten, type Leaf, parseIfJson } from "../../text/leaves.ts";
import { quote } from "../sensitive/evidence.ts";
import { findSecrets } from "../sensitive/secrets/index.ts";

// In YAML the mark has round brackets, since square ones would make it a list.
const SECRET_MARK = /[[(]SECRET[\])]/;
// The adapters have put back every value that they know by now.
const LOST_PLACEHOLDER = /\[SECRET_[0-9a-f]{10}\]/;

function wordsOf(text: string): string[] {
  return text.split(/[\s<>|;&"']+/).flatMap((word) => word.replace(/^\.\//, "") || []);
}

/** What a call read: the path or id that an argument is, or that ends it, as in `cat .env`. */
export function subjectsOf({ args }: ToolCall, depth: number): string[] {
  return flatten(parseIfJson(args), depth)
    .leaves.filter(({ key }) => !/encoding|format|limit|offset|lines?$/i.test(key))
    .flatMap(({ text }) => wordsOf(text).at(-1) ?? []);
}

/** What a call may write to. A script names its target on the first line; the rest is the text to be written. */
export function targetsOf(leaves: readonly Leaf[]): Set<string> {
  return new Set(leaves.flatMap((leaf) => wordsOf(leaf.text.split("\n", 1)[0] ?? "")));
}

/** The call that the result at `index` answers. */
export function makerOf(index: number, messages: readonly Message[]): ToolCall | undefined {
  const result = messages[index];
  let at = index;
  while (messages[at]?.role === "tool") at--;
  const maker = messages[at];
  const calls = (maker?.role === "assistant" && result?.role === "tool" && maker.toolCalls) || [];
  return calls.length === 1 ? calls[0] : calls.find(({ id }) => result?.role === "tool" && id === result.toolCallId);
}

/** The model sees a mark in the place of a secret. Saving that text over its source would destroy the secret. */
export function findWriteBack(
  leaves: readonly Leaf[],
  effects: readonly ToolEffect[],
  messages: readonly Message[],
  policy: ResolvedPolicy,
): Detection[] {
  const changes = effects.includes("writes") || effects.includes("executes");
  const marked =
    changes &&
    policy.secrets === "redact" &&
    leaves.find(({ text }) => SECRET_MARK.test(text) || LOST_PLACEHOLDER.test(text));
  if (!marked) return [];
  const targets = targetsOf(leaves);
  const lost = LOST_PLACEHOLDER.exec(marked.text)?.[0];
  const isOverwritten = lost
    ? !messages.some(({ role, content }) => role === "tool" && textOf(content).includes(lost))
    : messages.some(({ content }, index) => {
        const call = makerOf(index, messages);
        const isSource = call && subjectsOf(call, policy.limits.jsonDepth).some((subject) => targets.has(subject));
        return isSource && findSecrets(textOf(content)).length > 0;
      });
  if (!isOverwritten) return [];
  return [
    {
      type: "dangerous_tool",
      rule: "redaction.write-back",
      severity: "medium",
      score: 0.7,
      action: "block",
      message: "The call would save a redaction mark over the secret that it stands for.",
      location: quote(marked.path),
      suggestion:
        "The word SECRET in brackets stands for a value that was hidden from you, and saving it would destroy that value. Read the original again, change only the other lines, or ask the user.",
    },
  ];
}
