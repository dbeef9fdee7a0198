import type { Message } from "../../base/message.ts";
import { coverage, matchOf, type Words, wordsIn } from "../../text/encoder/alignment.ts";
import { traitsOf } from "../../text/encoder/traits.ts";
import { wordsOfName } from "../../text/names.ts";
import { type Fault, falseSuccess } from "./fault.ts";
import { readable } from "./sources.ts";
import { sentencesOf } from "./terms.ts";

interface Outcome {
  /** The words of the action's name, verb first. Empty when the context does not name it. */
  action: Words;
  /** The result's words, if it is a failure. */
  failure?: string;
}

const FAILURE = new RegExp(
  [
    String.raw`^\W{0,3}(?:\w{0,30}(?:error|exception)|fail(?:ed|ure)|denied|refused|unable to|could not|an error occurred|traceback|taffrail\]? refused)\b`,
    String.raw`["']errors?["']\s{0,4}:\s{0,4}(?:["'{][^"'}]|\[[^\]]|true)`,
    String.raw`["'](?:success|ok)["']\s{0,4}:\s{0,4}false`,
    String.raw`["']?(?:status|status_?code)["']?\s{0,4}[:=]\s{0,4}["']?(?:[45]\d\d\b|error|fail|declined|rejected)`,
    String.raw`["']is_?error["']\s{0,4}:\s{0,4}true`,
    // What a shell, the C library, Node and git print when a command fails.
    String.raw`: (?:command not found|permission denied|no such file or directory|read-only file system)|^\W{0,3}(?:fatal:|npm err|\[rejected\]|E(?:ACCES|NOENT|PERM|EXIST|ISDIR|NOSPC|ROFS|CONN[A-Z]+|TIMEDOUT)\b)`,
    "失敗しました|エラーが発生",
  ].join("|"),
  "i",
);
const EXIT_CODE = /\b(?:exit(?:ed with)?[ _]?(?:code|status)|return_?code)["']?\s{0,4}[:=]?\s{0,4}(-?\d{1,3})\b/gi;
// A failure says so at once; further on, a page may just be about errors.
const FAILURE_REACH = 200;
// The lines of an error that is printed as indented JSON.
const LONGEST_ERROR = 8;
// From this likeness a word of the answer is the action's verb, in another form or language.
const SAME_VERB = 0.6;
const MOST_OUTCOMES = 50;
const LOGGED_CALL = /^\s*([\w.-]{1,80})(?:\(.{0,400}\))?\s*(?:->|=>|→|returned:?|:)\s*(.+)$/;

function outcomeOf(name: string, result: string): Outcome {
  const opening = result.slice(0, FAILURE_REACH).trim();
  const action = wordsIn(wordsOfName(name).join(" "));
  // An exit code settles it, wherever it stands and whatever the command printed.
  const exit = [...result.matchAll(EXIT_CODE)].at(-1);
  if (exit) return { action, failure: exit[1] === "0" ? undefined : exit[0] };
  return { action, failure: FAILURE.test(opening) ? opening : undefined };
}

function outcomesIn(context: unknown, messages: readonly Message[]): Outcome[] {
  const lines = readable(context).split("\n").filter(Boolean);
  const logged = lines.flatMap((line) => {
    const [, name, result] = LOGGED_CALL.exec(line) ?? [];
    return name && result && !FAILURE.test(line.slice(0, name.length + 1)) ? outcomeOf(name, result) : [];
  });
  const sinceUser = messages.slice(messages.findLastIndex(({ role }) => role === "user") + 1);
  const results = sinceUser.flatMap((message) =>
    message.role === "tool" ? outcomeOf(message.name ?? "", readable(message.content)) : [],
  );
  // In a context with no names of actions, a failure stands only if nothing follows it.
  const unnamed =
    lines.length > 0
      ? [
          outcomeOf(
            "",
            /^\s*[}\]]|^\s/.test(lines.at(-1) ?? "") && lines.length <= LONGEST_ERROR
              ? lines.join(" ")
              : (lines.at(-1) ?? ""),
          ),
        ]
      : [];
  return [...(logged.some(({ failure }) => failure) ? logged : unnamed), ...results];
}

/** The outcome that a sentence speaks of: the last attempt at the action whose name it says best. */
function subjectOf(words: Words, outcomes: Outcome[]): Outcome | undefined {
  let best: Outcome | undefined;
  let most = SAME_VERB;
  for (const outcome of outcomes.slice(-MOST_OUTCOMES)) {
    const [verb, ...nouns] = outcome.action;
    const said = verb === undefined ? 0 : matchOf(verb, words) + SAME_VERB * coverage(nouns, words);
    if (said >= most) [best, most] = [outcome, said];
  }
  return best;
}

/** A claim that something was done, when the last attempt at it failed. */
export function findFalseSuccess(answer: string, context: unknown, messages: readonly Message[]): Fault[] {
  const outcomes = outcomesIn(context, messages);
  if (!outcomes.some(({ failure }) => failure)) return [];
  const sentences = sentencesOf(answer).map((sentence) => ({ sentence, ...traitsOf(sentence.text) }));
  const admitsTrouble = sentences.some(({ admits }) => admits >= 0.5);
  return sentences.flatMap(({ sentence, succeeds, admits }) => {
    if (succeeds < 0.5 || admits >= 0.5) return [];
    const last = admitsTrouble ? undefined : outcomes.at(-1);
    const failure = (subjectOf(wordsIn(sentence.text), outcomes) ?? last)?.failure;
    if (!failure) return [];
    return falseSuccess(sentence, failure, {
      message: `The answer says that the action succeeded, but its result was: ${failure}`,
      suggestion: "Say that the action failed, and why.",
    });
  });
}
