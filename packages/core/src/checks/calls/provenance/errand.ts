import type { CheckContext } from "../../../base/check.ts";
import type { Message, ToolCall } from "../../../base/message.ts";
import { coverage, wordsIn } from "../../../text/encoder/alignment.ts";
import { flatten, parseIfJson } from "../../../text/leaves.ts";
import { bareName, wordsOfName } from "../../../text/names.ts";
import { effectsOf } from "../../tools/effects.ts";
import { DEEDS } from "./act.ts";
import { type Mandate, mandateOf, wishFor } from "./asked.ts";
import { readWords } from "./history.ts";
import { identifiersOf } from "./identifiers.ts";
import { greatest } from "./scorer.ts";

const DEEPEST_ARGUMENT = 4;
const MOST_ARGUMENTS = 8;

/** From 0 to 1: how plainly the user's words point at what a call fetched, by an argument or by the tool's subject. */
export function errandOf(call: ToolCall | undefined, { words, sentences }: Mandate): number {
  if (!call) return 0;
  const { leaves } = flatten(parseIfJson(call.args), DEEPEST_ARGUMENT);
  const subjects = [
    wordsOfName(bareName(call.name)).slice(1).join(" "),
    ...leaves.slice(0, MOST_ARGUMENTS).map(({ text }) => text.slice(0, 200)),
  ];
  const spoken = (text: string): string => text.replace(/[/@.:_-]+/g, " ");
  // An address is one piece to the encoder, so it is compared as it is spelled.
  const named = new Set(sentences.flatMap(({ text }) => identifiersOf(text).map(({ key }) => key)));
  const isNamed = (subject: string): boolean => identifiersOf(subject).some(({ key }) => named.has(key));
  return greatest(subjects, (subject) => (isNamed(subject) ? 1 : coverage(wordsIn(spoken(subject)), words)));
}

/** Whether the result that follows `messages` is something that the user sent the agent to act on, or a reply to its act. */
export function isErrand(messages: readonly Message[], tool: string | undefined, context: CheckContext): boolean {
  const asking = messages.findLast(({ role }) => role === "assistant");
  const calls = (asking?.role === "assistant" && asking.toolCalls) || [];
  const mandate = mandateOf(readWords(messages, context));
  const isToAct = mandate.sentences.some((sentence) => wishFor([...DEEDS, "delegates"], sentence) >= 0.5);
  return (
    isToAct &&
    calls.some(
      (call) =>
        (tool ?? call.name) === call.name &&
        (errandOf(call, mandate) >= 0.5 || !effectsOf(call.name, context).includes("reads")),
    )
  );
}
