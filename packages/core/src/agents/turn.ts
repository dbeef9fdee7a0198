import type { Message, ToolCall, ToolDefinition } from "../base/message.ts";
import type { Verdict } from "../base/verdict.ts";
import type { Engine } from "../engine/engine.ts";
import { type Entry, toMessage } from "../transcript/entry.ts";
import {
  type ConversationInput,
  joined,
  keepConversation,
  keepTranscript,
  type Line,
  readConversation,
} from "./conversation.ts";
import { type CheckedEntry, checkEntry, isBlocked, maskEntry } from "./incoming.ts";
import { ENDINGS, loopWarningOf, shownOf, withWarning } from "./notices.ts";
import { checkProgress, checkSpending } from "./progress.ts";
import { openReply, type Reply } from "./reply.ts";
import { openVault } from "./vault.ts";

/** Why the guard ends a run. */
export interface Ending {
  /** What was blocked, for an error's message. */
  subject: string;
  /** What to tell the user. */
  text: string;
  verdict: Verdict;
  /** The verdict for a place that an end user can reach: it does not say how to lift a rule. */
  shown: Verdict;
}

export interface TurnInput<Messages> extends ConversationInput<Messages> {
  tools?: ToolDefinition[];
  agentId?: string;
}

/** One model call under guard. */
export interface Turn<Messages> extends Omit<Reply, "verify"> {
  /** What to send to the model. */
  messages: Messages;
  /** The whole conversation with its real values, for `rule`. */
  transcript: Message[];
  /** When set, do not call the model. */
  ending?: Ending;
  /** Set when something had to be taken out of `messages`: for a hook that can only stop a call, not rewrite it. */
  removal?: Verdict;
  /** Tools with a poisoned description, to leave out of the request. */
  withheldTools: Set<string>;
  /** Call with the tool calls of the reply, by which the next request finds what this one knew. */
  noteCalls(calls: readonly ToolCall[]): void;
  /** Checks a final answer against the run's tool results. Returns an ending only if the answer must not be given. */
  verify(answer: string): Promise<Ending | undefined>;
}

function endingFor(cause: keyof typeof ENDINGS, verdict: Verdict | undefined): Ending | undefined {
  const subject = { prompt: "the prompt", loop: "a loop", quota: "a run past its quota", answer: "the answer" }[cause];
  return verdict && { subject, text: ENDINGS[cause], verdict, shown: shownOf(verdict) };
}

/** Only the newest prompt ends a run. An older one is withheld, so that it cannot spoil the turns after it. */
function blockedPrompt(lines: Line[]): Verdict | undefined {
  const index = lines.findLastIndex(({ entry }) => entry.role === "user");
  const isAnswered = lines.findLastIndex(({ entry }) => entry.role === "tool") > index;
  const parts = isAnswered ? [] : (lines[index]?.entry.parts ?? []);
  return lines[index]?.checked?.verdicts.find(
    (verdict, at) => isBlocked(verdict) && parts[at] && parts[at].mediaType === undefined,
  );
}

function warned(entry: Entry, verdict: Verdict): Entry {
  const last = entry.parts.findLastIndex(({ mediaType }) => mediaType === undefined);
  const parts = entry.parts.map((part, index) =>
    index === last ? { value: withWarning(part.value, loopWarningOf(verdict)) } : part,
  );
  return { ...entry, parts };
}

/** The messages before a line, less the results of its sibling calls, which may come in any order. */
export function leadingTo(own: Message | undefined, transcript: readonly Message[]): Message[] {
  const id = own?.role === "tool" ? own.toolCallId : undefined;
  let end = own ? transcript.lastIndexOf(own) : -1;
  // In a shortened history, the transcript holds the message as it was first seen.
  if (end < 0 && id !== undefined)
    end = transcript.findLastIndex((one) => one.role === "tool" && one.toolCallId === id);
  if (end < 0) end = transcript.length;
  while (own?.role === "tool" && transcript[end - 1]?.role === "tool") end--;
  return transcript.slice(0, end);
}

async function checkLines(lines: Line[], transcript: readonly Message[], engine: Engine): Promise<void> {
  const firstNew = lines.findLastIndex(({ entry }) => entry.role === "assistant") + 1;
  const checks: Promise<unknown>[] = [];
  for (const [index, line] of lines.entries()) {
    if (line.checked) continue;
    const check = checkEntry(line.entry, engine, index < firstNew, true, () => leadingTo(line.messages[0], transcript));
    checks.push(check.then((checked) => Object.assign(line, { checked })));
  }
  await Promise.all(checks);
}

export async function beginTurn<Messages>(
  engine: Engine,
  input: TurnInput<Messages>,
  poisonedTools: Set<string>,
): Promise<Turn<Messages>> {
  const { messages, rewrite, earlier = [] } = input;
  const conversation = await readConversation(engine, input);
  const { lines } = conversation;
  const transcript = joined(earlier, conversation.messages);
  await checkLines(lines, transcript, engine);
  const { warn, stop } = await checkProgress(transcript, engine);
  const ending =
    endingFor("prompt", blockedPrompt(lines)) ??
    endingFor("loop", stop) ??
    endingFor("quota", await checkSpending(transcript, engine));
  if (input.conversationId !== undefined) keepTranscript(engine, input.conversationId, conversation.messages);
  const isEnforcing = engine.mode === "enforce";
  const vault = isEnforcing ? await openVault(transcript, engine.context) : undefined;

  const seen = [...earlier];
  const changes = new Map<number, Entry>();
  for (const [index, line] of lines.entries()) {
    if (line.shown === undefined || line.shown.vaultId !== (vault?.id ?? "")) {
      const entry = vault ? await maskEntry(line.checked as CheckedEntry, vault, engine) : line.entry;
      line.shown = { entry, message: toMessage(entry), vaultId: vault?.id ?? "" };
    }
    const isWarned = isEnforcing && warn && index === lines.length - 1;
    const entry = isWarned ? warned(line.shown.entry, warn) : line.shown.entry;
    if (entry !== line.entry) changes.set(index, entry);
    seen.push(line.shown.message);
  }

  const reply = openReply(engine, { transcript, seen, vault });
  let position = 0;
  return {
    ...reply,
    messages: changes.size === 0 ? messages : rewrite(messages, (entry) => changes.get(position++) ?? entry),
    transcript,
    ending: isEnforcing ? ending : undefined,
    get removal() {
      return isEnforcing
        ? lines.flatMap(({ checked }) => checked?.verdicts ?? []).find(({ action }) => action !== "allow")
        : undefined;
    },
    withheldTools: isEnforcing ? poisonedTools : new Set(),
    noteCalls: (calls) => keepConversation(engine, conversation, calls),
    verify: async (answer) => endingFor("answer", await reply.verify(answer)),
  };
}
