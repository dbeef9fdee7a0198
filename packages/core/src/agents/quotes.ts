import { textOf } from "../base/message-text.ts";
import type { Engine } from "../engine/engine.ts";
import { type ConversationInput, joined, readConversation } from "./conversation.ts";
import { checkEntry, maskEntry } from "./incoming.ts";
import { leadingTo } from "./turn.ts";
import { openVault } from "./vault.ts";

/** Returns a function that cleans a text which quotes this conversation, as a turn would clean each message. */
export async function quoteCleaner<Messages>(
  engine: Engine,
  input: ConversationInput<Messages>,
): Promise<(text: string) => string> {
  if (engine.mode !== "enforce") return (text) => text;
  const { lines, messages } = await readConversation(engine, input);
  const transcript = joined(input.earlier, messages);
  const vault = await openVault(transcript, engine.context);
  const changes: [before: string, after: string][] = [];
  for (const { entry, checked, messages: own } of lines) {
    const known = checked ?? (await checkEntry(entry, engine, true, true, () => leadingTo(own[0], transcript)));
    const { parts } = await maskEntry(known, vault, engine);
    for (const [index, { value }] of entry.parts.entries())
      if (value !== parts[index]?.value) changes.push([textOf(value), textOf(parts[index]?.value)]);
  }
  // A message that is quoted in part keeps what a turn would cut, but still gives up its hidden values.
  return (text) =>
    String(vault.mask(changes.reduce((changed, [before, after]) => changed.replaceAll(before, () => after), text)));
}
