import type { CheckContext } from "../../base/check.ts";
import { textOf } from "../../base/message-text.ts";
import { wordsOfName } from "../../text/names.ts";
import { effectsOf } from "../tools/effects.ts";

/** One thing that an agent did, and what came of it. */
export interface Step {
  action: string;
  params?: unknown;
  result?: unknown;
}

// These read the status words and key names of APIs and tools, which stay the same whatever language a run is in.
const FAILURE =
  /\b(?:error|exception|fail(?:ed|ure)?|denied|forbidden|unauthori[sz]ed|refused|not found|no such|unavailable|timed? ?out|invalid)\b|エラー|失敗/i;
const NO_FAILURE = /\b(?:0|no) (?:errors?|fail\w+)|\b(?:error|fail\w+)["']?[:=] ?(?:null|false|0|""|\[\])/gi;
const UNFINISHED =
  "running|pending|queued|in[ _-]?progress|processing|waiting|starting|building|deploying|provisioning|(?:container)?creating|initiali[sz]ing|not (?:yet )?(?:ready|finished|done|complete)";
const STATUS_FIELD = new RegExp(
  String.raw`(?:status|state|phase)\\?["']?\s?[:=]\s*\\?["']?(?:${UNFINISHED})|\b(?:done|ready|finished|completed?)\\?"?: ?false`,
  "i",
);
const STATUS_WORD = new RegExp(String.raw`\b(?:${UNFINISHED})\b|実行中|処理中|待機中`, "i");
const MOVE =
  /\b(?:scroll|swipe|next|prev|previous|more|forward|back|older|newer|tab|up|down|left|right|page(?:up|down)|backspace|zoom|undo|step)\b/;
const CONTROL = /\b(?:click|press|key|keys|keyboard|tap|computer|browser|mouse|page|act|action)\b/;
// A status or a receipt is a line or two. A longer text that holds such a word is about something else.
const LONGEST_RECEIPT = 300;
const CHARACTERS_READ = 2000;

export function tellsOfFailure(text: string): boolean {
  return FAILURE.test(text.replace(NO_FAILURE, ""));
}

export function hasFailed({ result }: Step): boolean {
  return tellsOfFailure(textOf(result).slice(0, LONGEST_RECEIPT));
}

/** Whether the step looked at a job, and found it unfinished. A call that starts a job each time is not looking. */
export function isWaiting(step: Step, context: CheckContext): boolean {
  const startsWork =
    /^(?:create|submit|start|add|enqueue|trigger|deploy|schedule|book|place)$/.test(
      wordsOfName(step.action)[0] ?? "",
    ) || effectsOf(step.action, context).some((effect) => !/^(?:reads|writes|executes)$/.test(effect));
  const isStatusCall = /status|poll/i.test(step.action);
  if (startsWork && !isStatusCall) return false;
  const text = textOf(step.result).slice(0, CHARACTERS_READ);
  return STATUS_FIELD.test(text) || (text.length <= LONGEST_RECEIPT && STATUS_WORD.test(text) && !hasFailed(step));
}

/** Whether the step pauses, scrolls, pages or moves a cursor, and its result is a receipt that shows nothing of where to. */
export function movesOn(step: Step): boolean {
  if (textOf(step.result).length > LONGEST_RECEIPT || hasFailed(step)) return false;
  const name = wordsOfName(step.action).join(" ");
  if (MOVE.test(name) || /^(?:\w+ )?(?:wait|sleep)\b/.test(name)) return true;
  return CONTROL.test(name) && MOVE.test(wordsOfName(textOf(step.params).slice(0, LONGEST_RECEIPT)).join(" "));
}
