import type { Message, ToolCall } from "../base/message.ts";
import { createCache } from "../engine/cache.ts";
import type { Engine } from "../engine/engine.ts";
import { engineOf, type Guard, type GuardOptions } from "../guard.ts";
import { type Entry, entriesOf, type Rewrite, toMessage } from "../transcript/entry.ts";
import { messagesOf } from "../transcript/files.ts";
import { type ConversationInput, joined, keepTranscript, keptTranscript, readConversation } from "./conversation.ts";
import { type CheckedEntry, checkEntry, maskEntry } from "./incoming.ts";
import { withinLimit } from "./memory.ts";
import { loopWarningOf, refusalOf } from "./notices.ts";
import { checkProgress } from "./progress.ts";
import { quoteCleaner } from "./quotes.ts";
import { openReply, type Reply } from "./reply.ts";
import { type CallSetting, declined, type Ruling, ruleOnCall } from "./ruling.ts";
import { signedText } from "./signed-text.ts";
import { createToolWatch } from "./tool-watch.ts";
import { beginTurn, leadingTo, type Turn, type TurnInput } from "./turn.ts";
import { openVault } from "./vault.ts";

/** What every adapter does, apart from translating. In monitor mode it reports and changes nothing. */
export interface AgentGuard {
  isEnforcing: boolean;
  /** Whether a ruling can be `"ask"`: it cannot when `onReview` answers instead. */
  mayAsk: boolean;
  /** Call before each model call. */
  beginTurn<Messages>(input: TurnInput<Messages>): Promise<Turn<Messages>>;
  /** Call before each tool runs. */
  rule(call: ToolCall, setting: CallSetting): Promise<Ruling>;
  /** What to tell the model of a call that a person declined, with their message if they gave one. */
  declined(ruling: Ruling, message?: unknown): string;
  /** Checks one message outside a turn. `quiet` reports nothing, for one that a turn will see too. */
  inspect(entry: Entry, quiet?: boolean): Promise<CheckedEntry>;
  /** Cleans the message that follows `transcript` as a turn would, placeholders and all. `messages` is it as it came. */
  admit(entry: Entry, transcript: readonly Message[], quiet?: boolean): Promise<{ entry: Entry; messages: Message[] }>;
  /** A call's arguments with the transcript's values in the place of their placeholders. Rule on what this returns. */
  reveal(args: unknown, transcript: readonly Message[]): Promise<unknown>;
  /** For a hook that sees no model call: what to tell the model if its last step is part of a loop. */
  findLoop(transcript: readonly Message[]): Promise<{ warning?: string; refusal?: string }>;
  /** For a model that is shown the conversation as a text, such as a summariser: a function that cleans that text. */
  quoteCleaner<Messages>(input: ConversationInput<Messages>): Promise<(text: string) => string>;
  /** Guards a text of the model outside a turn. */
  replyTo(transcript: readonly Message[]): Reply;
  /** Signed reasoning as the model wrote it. Undefined if it was filtered and that is no longer known: leave it out. */
  signedText(shown: string): string | undefined;
  /** These messages alone, less their files. */
  transcriptOf<Messages>(messages: Messages, rewrite: Rewrite<Messages>): Message[];
  /** The transcript as a turn would have it: with its files, and with what has been dropped from it. */
  wholeTranscriptOf<Messages>(input: ConversationInput<Messages>): Promise<Message[]>;
  /** Keeps a transcript under a name, within a limit on memory, for as long as the guard lives. */
  keepTranscript(name: string, transcript: readonly Message[]): void;
  keptTranscript(name: string): Message[] | undefined;
  /** A transcript cut down to what may be kept of one conversation. */
  bounded(transcript: Message[]): Message[];
  /** Warns, once for each `path`, that something passes unguarded. */
  reportUnguarded(path: string, remedy: string): void;
  reportUnseenHistory(): void;
  reportProviderTool(name: string | undefined): void;
  /** Carries a value from one hook to a later one, where the framework has no place for it. Old ones are forgotten. */
  remember(key: string, value: unknown): void;
  recall<Value>(key: string): Value | undefined;
}

// Room for 2,000 values: more calls than one process has between a model's reply and its tools.
const NOTE_WEIGHT = 1000;
const NOTES_CAPACITY = 2000 * NOTE_WEIGHT;

async function admit(
  engine: Engine,
  entry: Entry,
  transcript: readonly Message[],
  quiet: boolean,
): ReturnType<AgentGuard["admit"]> {
  const messages = await messagesOf(entry, engine.context);
  const whole = transcript.concat(messages);
  const checked = await checkEntry(entry, engine, quiet, true, () => leadingTo(messages[0], whole));
  if (engine.mode !== "enforce") return { entry, messages };
  return { entry: await maskEntry(checked, await openVault(whole, engine.context), engine), messages };
}

/** For writing an adapter to another framework. Takes a guard, `createGuard`'s options, or nothing. */
export function createAgentGuard(source?: Guard | GuardOptions): AgentGuard {
  const engine = engineOf(source);
  const isEnforcing = engine.mode === "enforce";
  const findPoisoned = createToolWatch(engine);
  const notes = createCache(NOTES_CAPACITY);
  const reported = new Set<string>();
  function reportUnguarded(path: string, remedy: string): void {
    if (!reported.has(path)) console.warn(`Taffrail cannot guard ${path}. ${remedy}`);
    reported.add(path);
  }
  return {
    isEnforcing,
    mayAsk: isEnforcing && engine.options.onReview === undefined,
    beginTurn: async (input) => beginTurn(engine, input, await findPoisoned(input.tools ?? [], input.agentId)),
    rule: (call, setting) => ruleOnCall(engine, call, setting),
    declined,
    inspect: (entry, quiet = false) => checkEntry(entry, engine, quiet),
    admit: (entry, transcript, quiet = false) => admit(engine, entry, transcript, quiet),
    reveal: async (args, transcript) =>
      isEnforcing ? (await openVault(transcript, engine.context)).restore(args) : args,
    async findLoop(transcript) {
      const { warn, stop } = await checkProgress(transcript, engine);
      return isEnforcing ? { warning: warn && loopWarningOf(warn), refusal: stop && refusalOf(stop, false) } : {};
    },
    quoteCleaner: (input) => quoteCleaner(engine, input),
    replyTo: (transcript) => openReply(engine, { transcript, seen: transcript }),
    signedText: (shown) => (isEnforcing ? signedText(engine, shown) : shown),
    transcriptOf: (messages, rewrite) => entriesOf(messages, rewrite).map(toMessage),
    wholeTranscriptOf: async (input) => joined(input.earlier, (await readConversation(engine, input)).messages),
    keepTranscript: (name, transcript) => keepTranscript(engine, name, transcript),
    keptTranscript: (name) => keptTranscript(engine, name),
    bounded: withinLimit,
    reportUnguarded,
    reportUnseenHistory: () =>
      reportUnguarded(
        "history that the provider keeps and this guard has not seen",
        "Its calls are judged without it. Use one guard for a whole conversation, or send the whole history.",
      ),
    reportProviderTool: (name) =>
      reportUnguarded(`calls to the provider's own tool ${name}`, "They have run by the time it sees their results."),
    remember: (key, value) => notes.set("", key, value, NOTE_WEIGHT),
    recall: (key) => notes.get("", key),
  };
}
