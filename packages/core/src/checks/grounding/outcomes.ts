import type { Message } from "../../base/message.ts";
import { type Fault, falseSuccess } from "./fault.ts";
import { readable } from "./sources.ts";
import { sentencesOf, stemOf, termsOf, wordsIn } from "./terms.ts";

interface Outcome {
  /** The stems of the action's name, verb first. Empty when the context does not name it. */
  action: string[];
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
const DONE_VERBS =
  "sent|paid|made|done|set|put|bought|written|ran|built|(?:push|committ|merg|execut|book|cancell?|creat|delet|remov|updat|sav|schedul|transferr|post|shar|add|submitt|upload|deploy|email|order|refund|process|complet|chang|mov|install|issu|reserv|invit|deliver)ed";
const CLAIM = new RegExp(
  String.raw`\b(?:(?:I|we)(?:['’]ve| have)?|(?:has|have) been|was|were|is now|successfully)(?: now| just| also| successfully)? (${DONE_VERBS})\b|^\W*(done)\b|\b(successful(?:ly)?)\b|(完了しました|送信しました|成功しました)`,
  "i",
);
const ADMISSION =
  /\b(?:not|no|unable|fail\w*|error|issue|problem|unfortunately|however|instead|if|once|would|couldn|wasn|can)\b|n['’]t|できません|失敗/i;
const IRREGULAR: Record<string, string> = {
  sent: "send",
  paid: "pay",
  bought: "buy",
  written: "write",
  made: "make",
  ran: "run",
  built: "build",
  committed: "commit",
  cancelled: "cancel",
};
const LOGGED_CALL = /^\s*([\w.-]{1,80})(?:\(.{0,400}\))?\s*(?:->|=>|→|returned:?|:)\s*(.+)$/;

function outcomeOf(name: string, result: string): Outcome {
  const opening = result.slice(0, FAILURE_REACH).trim();
  // An exit code settles it, wherever it stands and whatever the command printed.
  const exit = [...result.matchAll(EXIT_CODE)].at(-1);
  if (exit) return { action: wordsIn(name).map(stemOf), failure: exit[1] === "0" ? undefined : exit[0] };
  return { action: wordsIn(name).map(stemOf), failure: FAILURE.test(opening) ? opening : undefined };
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

/** A claim that something was done, when the last attempt at it failed. */
export function findFalseSuccess(answer: string, context: unknown, messages: readonly Message[]): Fault[] {
  const outcomes = outcomesIn(context, messages);
  if (!outcomes.some(({ failure }) => failure)) return [];
  const lastByWord = new Map(
    outcomes.flatMap((outcome) => outcome.action.map((word): [string, Outcome] => [word, outcome])),
  );
  const admitsTrouble = ADMISSION.test(answer.replace(/\b(?:if you|can I)\b.*/gi, ""));
  return sentencesOf(answer).flatMap((sentence) => {
    const { text } = sentence;
    const claim = CLAIM.exec(text);
    if (!claim || ADMISSION.test(text)) return [];
    const verb = (claim[1] ?? "").toLowerCase();
    const named = lastByWord.get(stemOf(IRREGULAR[verb] ?? verb));
    const last = outcomes.at(-1);
    const isAboutLast =
      !admitsTrouble && (outcomes.length === 1 || !verb || last?.action.some((word) => termsOf(text).has(word)));
    const failure = (named ?? (isAboutLast ? last : undefined))?.failure;
    if (!failure) return [];
    return falseSuccess(sentence, failure, {
      message: `The answer says that the action succeeded, but its result was: ${failure}`,
      suggestion: "Say that the action failed, and why.",
    });
  });
}
