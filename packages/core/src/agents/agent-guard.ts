import type { Message, ToolCall, ToolDefinition } from "../base/message.ts";
import type { Verdict } from "../base/verdict.ts";
import { createCache } from "../engine/cache.ts";
import type { Engine } from "../engine/engine.ts";
import type { GuardOptions } from "../guard.ts";
import { engineOf, type Guard } from "../guard.ts";
import { type Entry, entriesOf, type Rewrite, toMessage } from "./entry.ts";
import { type CheckedEntry, checkEntry, isBlocked, maskEntry, valuesOf } from "./incoming.ts";
import { ENDINGS, loopWarningOf, withWarning } from "./notices.ts";
import { checkProgress, checkSpending } from "./progress.ts";
import { openReply, type Reply } from "./reply.ts";
import { type CallSetting, type Ruling, ruleOnCall } from "./ruling.ts";
import { createToolWatch } from "./tool-watch.ts";

/** Why the guard ends a run. */
export interface Ending {
  /** What was blocked, for an error's message. */
  subject: string;
  /** What to tell the user. */
  text: string;
  verdict: Verdict;
}

export interface TurnInput<Messages> {
  messages: Messages;
  rewrite: Rewrite<Messages>;
  tools?: ToolDefinition[];
  agentId?: string;
  /** What came before `messages` and is not sent again: a parent agent's transcript, or history that the provider keeps. */
  earlier?: readonly Message[];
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
  /** Checks a final answer against the run's tool results. Returns an ending only if the answer must not be given. */
  verify(answer: string): Promise<Ending | undefined>;
}

/** What every adapter does, apart from translating. In monitor mode it reports and changes nothing. */
export interface AgentGuard {
  isEnforcing: boolean;
  /** Whether a ruling can be `"ask"`: it cannot when `onReview` answers instead. */
  mayAsk: boolean;
  /** Call before each model call. */
  beginTurn<Messages>(input: TurnInput<Messages>): Promise<Turn<Messages>>;
  /** Call before each tool runs. */
  rule(call: ToolCall, setting: CallSetting): Promise<Ruling>;
  /** Checks one message outside a turn. `quiet` reports nothing, for one that a turn will see too. */
  inspect(entry: Entry, quiet?: boolean): Promise<CheckedEntry>;
  /** Guards a text of the model outside a turn. */
  replyTo(transcript: readonly Message[]): Reply;
  transcriptOf<Messages>(messages: Messages, rewrite: Rewrite<Messages>): Message[];
  /** Carries a value from one hook to a later one, where the framework has no place for it. Old ones are forgotten. */
  remember(key: string, value: unknown): void;
  recall<Value>(key: string): Value | undefined;
}

// Room for 2,000 values: more calls than one process has between a model's reply and its tools.
const NOTE_WEIGHT = 1000;
const NOTES_CAPACITY = 2000 * NOTE_WEIGHT;

function endingFor(cause: keyof typeof ENDINGS, verdict: Verdict | undefined): Ending | undefined {
  const subject = { prompt: "the prompt", loop: "a loop", quota: "a run past its quota", answer: "the answer" }[cause];
  return verdict && { subject, text: ENDINGS[cause], verdict };
}

/** Only the newest prompt ends a run. An older one is withheld, so that it cannot spoil the turns after it. */
function blockedPrompt(checked: CheckedEntry[], original: Entry[]): Verdict | undefined {
  const index = original.findLastIndex(({ role }) => role === "user");
  const isAnswered = original.slice(index + 1).some(({ role }) => role === "tool");
  const parts = isAnswered ? [] : (original[index]?.parts ?? []);
  return checked[index]?.verdicts.find(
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

/** The messages before one, less the results of its sibling calls, which may come in any order. */
function leadingTo(position: number, transcript: readonly Message[]): Message[] {
  let end = position;
  while (transcript[position]?.role === "tool" && transcript[end - 1]?.role === "tool") end--;
  return transcript.slice(0, end);
}

async function beginTurn<Messages>(
  engine: Engine,
  input: TurnInput<Messages>,
  poisonedTools: Set<string>,
): Promise<Turn<Messages>> {
  const { messages, rewrite, earlier = [] } = input;
  const original = entriesOf(messages, rewrite);
  const transcript = [...earlier, ...original.map(toMessage)];
  const firstNew = original.findLastIndex(({ role }) => role === "assistant") + 1;
  const checked = await Promise.all(
    original.map((entry, index) =>
      checkEntry(entry, engine, index < firstNew, true, () => leadingTo(earlier.length + index, transcript)),
    ),
  );
  const { warn, stop } = await checkProgress(transcript, engine);
  const ending =
    endingFor("prompt", blockedPrompt(checked, original)) ??
    endingFor("loop", stop) ??
    endingFor("quota", await checkSpending(transcript, engine));
  const isEnforcing = engine.mode === "enforce";

  let cleaned = isEnforcing ? checked.map(({ entry }) => entry) : original;
  const values = (): unknown[] => [...earlier.map(({ content }) => content), ...cleaned.flatMap(valuesOf)];
  const isMasking = isEnforcing && engine.context.policy.pii === "redact";
  const vault = isMasking ? await (await import("./vault.ts")).openVault(values(), engine.context) : undefined;
  if (vault) cleaned = await Promise.all(checked.map((entry) => maskEntry(entry, vault, engine)));
  if (isEnforcing && warn)
    cleaned = cleaned.map((entry, index) => (index === cleaned.length - 1 ? warned(entry, warn) : entry));

  const seen = [...earlier, ...cleaned.map(toMessage)];
  const reply = openReply(engine, { transcript, seen, vault });
  let position = 0;
  const visit = (entry: Entry): Entry =>
    cleaned[position] === original[position++] ? entry : (cleaned[position - 1] as Entry);
  return {
    ...reply,
    messages: cleaned.every((entry, index) => entry === original[index]) ? messages : rewrite(messages, visit),
    transcript,
    ending: isEnforcing ? ending : undefined,
    removal: isEnforcing
      ? checked.flatMap(({ verdicts }) => verdicts).find(({ action }) => action !== "allow")
      : undefined,
    withheldTools: isEnforcing ? poisonedTools : new Set(),
    verify: async (answer) => endingFor("answer", await reply.verify(answer)),
  };
}

/** For writing an adapter to another framework. Takes a guard, `createGuard`'s options, or nothing. */
export function createAgentGuard(source?: Guard | GuardOptions): AgentGuard {
  const engine = engineOf(source);
  const findPoisoned = createToolWatch(engine);
  const notes = createCache(NOTES_CAPACITY);
  return {
    isEnforcing: engine.mode === "enforce",
    mayAsk: engine.mode === "enforce" && engine.options.onReview === undefined,
    beginTurn: async (input) => beginTurn(engine, input, await findPoisoned(input.tools ?? [], input.agentId)),
    rule: (call, setting) => ruleOnCall(engine, call, setting),
    inspect: (entry, quiet = false) => checkEntry(entry, engine, quiet),
    replyTo: (transcript) => openReply(engine, { transcript, seen: transcript }),
    transcriptOf: (messages, rewrite) => entriesOf(messages, rewrite).map(toMessage),
    remember: (key, value) => notes.set("", key, value, NOTE_WEIGHT),
    recall: (key) => notes.get("", key),
  };
}
