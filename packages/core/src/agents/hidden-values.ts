import type { CheckContext } from "../base/check.ts";
import { runCustomDetectors } from "../base/detector.ts";
import type { Message } from "../base/message.ts";
import { textOf } from "../base/message-text.ts";
import { actionFor } from "../base/policy/action.ts";
import { secretsIn } from "../checks/calls/secret-flow.ts";
import { findPersonalData } from "../checks/sensitive/personal-data/index.ts";
import { withPeople } from "../checks/sensitive/personal-data/people.ts";
import { placeholderName } from "../checks/sensitive/placeholder.ts";
import { editValue } from "../text/sanitize/edit-text.ts";
import { createMasker, SHORTEST_MASKED } from "./masker.ts";

export const SECRET_LABEL = "SECRET";
// A key of this length cannot be found by trying, unless a person made it up.
const SHORTEST_RANDOM_KEY = 24;

type Names = [value: string, name: string][];

const namesByMessage = new WeakMap<CheckContext, WeakMap<Message, Names>>();

async function personalDataOf(part: string, { policy, cache, people }: CheckContext): Promise<Names> {
  const known = cache.get<Names>("personal data", part);
  if (known) return known;
  const fields: [text: string, key?: string][] = [];
  editValue(part, (text, key) => {
    fields.push([text, key]);
    return text;
  });
  const kinds = new Map<string, string>();
  for (const [text, key] of fields) {
    // A field's name is the cue that marks a name or an address.
    const cued = key ? `${key}: ${text}` : text;
    const named = people && /\p{L}/u.test(text) ? await runCustomDetectors([people], cued, "content") : [];
    for (const detection of withPeople(findPersonalData(cued), named)) {
      const { value = "", replacement = "DATA" } = detection;
      const isRedacted = actionFor(detection, policy, { onThreat: "redact" }) === "redact";
      if (isRedacted && value.length >= SHORTEST_MASKED && text.includes(value)) kinds.set(value, replacement);
    }
  }
  cache.set("personal data", part, [...kinds]);
  return [...kinds];
}

async function personalDataIn(message: Message, context: CheckContext): Promise<Names> {
  if (context.policy.pii !== "redact") return [];
  const calls = message.role === "assistant" ? (message.toolCalls ?? []) : [];
  const parts = [message.content, ...calls.map(({ args }) => args)].map(textOf);
  return (await Promise.all(parts.map((part) => personalDataOf(part, context)))).flat();
}

/**
 * Every process must give a value the same name, with no key to share. A digest of a password or a phone number would
 * let its reader test guesses, so those are named for where they stand: the text around them, which the model sees.
 */
async function nameValues(message: Message, context: CheckContext): Promise<Names> {
  const secrets = secretsIn(message, context);
  const kinds = new Map([
    ...(await personalDataIn(message, context)),
    ...secrets.map(({ value }) => [value, SECRET_LABEL] as const),
  ]);
  if (kinds.size === 0) return [];
  const random = new Set(
    secrets.flatMap(({ value, rule }) =>
      value.length >= SHORTEST_RANDOM_KEY && !/password|connection/.test(rule) ? value : [],
    ),
  );
  const blanked = editValue(
    textOf(message.content),
    createMasker(new Map([...kinds.keys()].map((value) => [value, ""]))),
  );
  const place = await placeholderName("", `${message.role === "tool" ? message.toolCallId : message.role} ${blanked}`);
  return Promise.all(
    [...kinds].map(async ([value, kind], index) => [
      value,
      await placeholderName(kind, random.has(value) ? value : `${place} ${index}`),
    ]),
  );
}

/** The name of each secret and each piece of personal data that the policy hides. A value keeps its first name. */
export async function hiddenValuesOf(
  messages: readonly Message[],
  context: CheckContext,
): Promise<Map<string, string>> {
  const known = namesByMessage.get(context) ?? new WeakMap<Message, Names>();
  namesByMessage.set(context, known);
  const nameByValue = new Map<string, string>();
  const taken = new Set<string>();
  for (const message of messages) {
    let names = known.get(message);
    if (!names) {
      names = await nameValues(message, context);
      known.set(message, names);
    }
    for (let [value, name] of names) {
      if (nameByValue.has(value)) continue;
      // Two messages can read the same but for their values.
      if (taken.has(name)) name = await placeholderName(name.split("_")[0] ?? "", `${name} ${taken.size}`);
      nameByValue.set(value, name);
      taken.add(name);
    }
  }
  return nameByValue;
}
