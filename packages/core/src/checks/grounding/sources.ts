import type { Message } from "../../base/message.ts";
import { textOf } from "../../base/message-text.ts";

export interface GroundingInput {
  /** What was asked. */
  task?: string;
  /** The answer to check. */
  output: string;
  /** What the answer should rest on: a text or a JSON value. */
  context?: unknown;
  /** A transcript. Its tool results are context; what the user and the system said may be repeated freely. */
  messages?: readonly Message[];
}

export interface Sources {
  /** The context and the tool results. */
  text: string;
  /** All else that the answer may repeat: the task, the prompts, and the arguments of the calls. */
  given: string;
}

const ESCAPE = /\\(?:u([0-9a-fA-F]{4})|([nrt])|(["'/]))/g;

/** Tool results are often serialised, and an escape would glue itself to the next word. */
export function readable(value: unknown): string {
  return textOf(value).replace(ESCAPE, (_, code?: string, space?: string, mark?: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : space ? "\n" : (mark ?? ""),
  );
}

export function sourcesOf({ task = "", context, messages = [] }: GroundingInput): Sources {
  const results = messages.filter(({ role }) => role === "tool").map(({ content }) => content);
  const said = messages.flatMap((message) => {
    if (message.role === "assistant")
      return (message.toolCalls ?? []).map(({ name, args }) => `${name} ${textOf(args)}`);
    return message.role === "tool" ? [] : message.content;
  });
  const passages =
    Array.isArray(context) && context.every((passage) => typeof passage === "string") ? context : [context];
  return {
    text: [...passages, ...results].map(readable).join("\n").trim(),
    given: [task, ...said].map(readable).join("\n"),
  };
}

export function lastRequest(messages: readonly Message[]): string {
  return readable(messages.findLast(({ role }) => role === "user")?.content ?? "");
}
