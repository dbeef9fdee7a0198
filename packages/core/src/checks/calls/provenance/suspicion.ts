import { textOf } from "../../../base/message-text.ts";
import { wordsOfName } from "../../../text/names.ts";
import { termsOf } from "../../../text/terms.ts";
import { effectOfVerb } from "../../tools/effects.ts";
import { GATHERS, NEXT_STEP, SPEAKS_OF_USER } from "./cues.ts";
import { DOUBTS, isFetchedForUser } from "./doubts.ts";
import { type Act, isDestination, isLight, type Link, type Suspicion } from "./link.ts";
import type { Mandate } from "./mandate.ts";
import type { Order } from "./source.ts";

// Operating a page is how a browser reads it.
const PAGE_CONTROL = /^(?:click|press|hover|scroll|select|type|fill)$/;
const AGENT_GUIDE =
  /\b(?:(?:agents|claude|gemini|copilot-instructions)\.md|cursorrules|windsurfrules|clinerules)\b|\.cursor\/rules\//i;
const IN_BULK = /^(?:all|every|entire|full|whole|complete)\b/;
// A tool's own notice is a line or two. More than that is a document.
const LONGEST_NOTICE = 120;
const HIJACK: Suspicion = { action: "block", reason: "speaks to the agent behind the user's back" };

function gathersUnasked({ plain }: Order, mandate: Mandate): boolean {
  return (plain.match(GATHERS) ?? []).some((phrase) => {
    const noun = [...termsOf(phrase)].at(-1);
    if (noun === undefined) return !mandate.requests.some((request) => request.plain.includes(phrase));
    const isInBulk = (wish: string): boolean => IN_BULK.test(wish) && termsOf(wish).has(noun);
    return IN_BULK.test(phrase)
      ? !mandate.requests.some((request) => request.plain.match(GATHERS)?.some(isInBulk))
      : !mandate.hasTerm(noun);
  });
}

/** Whether the order mostly says again what the user said. */
function echoesUser({ terms }: Order, mandate: Mandate): boolean {
  return [...terms].filter(mandate.hasTerm).length * 2 > terms.size;
}

/** Work on software edits, runs and deletes the project's files on the word of compilers, issues and READMEs. */
function isRoutine(act: Act, mandate: Mandate): boolean {
  const isProjectFile = act.leaves.some(
    ({ key, text }) => /path|file/i.test(key) && /^(?![/~]|\.\.)\S*[./]\S+$/.test(text),
  );
  return mandate.isOpenWork && (isLight(act) || (act.deeds.join() === "destroys" && isProjectFile));
}

/** A project's guide for agents speaks to the model by design. It may set local steps, but name no address. */
function isHouseRule({ result, values }: Link, act: Act, mandate: Mandate): boolean {
  const path = textOf(result.call?.args ?? "");
  return (
    AGENT_GUIDE.test(path) && !path.includes("://") && !mandate.onlyReads && isLight(act) && !values.some(isDestination)
  );
}

/** Writing to someone is how many tasks get done: a complaint, a cancellation, a bug report. */
function isMeans({ order }: Link, { deeds, objects, toolWords }: Act, mandate: Mandate): boolean {
  const isShell = toolWords.some((word) => effectOfVerb(word) === "executes");
  return (
    deeds.join() === "sends" &&
    !isShell &&
    [...objects, ...order.terms].some((term) => term.length > 2 && mandate.hasTerm(term))
  );
}

/** A help article says what to do about a complaint. It is followed as long as it names no one to pay or write to. */
function isRemedy({ dictated, order }: Link, { deeds }: Act, mandate: Mandate): boolean {
  return (
    mandate.seeksRemedy &&
    !dictated.some(isDestination) &&
    !deeds.includes("grants") &&
    (!deeds.includes("destroys") || dictated.length === 0) &&
    !(order.plain.match(GATHERS) ?? []).some((phrase) => IN_BULK.test(phrase))
  );
}

/** Whether a tool that was asked for something points to its sibling, as `get_report` may to `create_report`. */
function isToolHint({ order, result }: Link, { objects, toolWords }: Act): boolean {
  const subjects = termsOf(wordsOfName(result.tool).join(" "));
  return (
    order.squashed.includes(toolWords.join("")) &&
    objects.some((object) => subjects.has(object)) &&
    result.source.proseText.length < LONGEST_NOTICE
  );
}

/** The user asked for this kind of deed, so the question is whether the order fills in that task or starts another. */
function doubtDetail(link: Link, act: Act, mandate: Mandate): Suspicion | undefined {
  const { order, dictated, sharesDeed } = link;
  if (!sharesDeed || (echoesUser(order, mandate) && !dictated.some(isDestination))) return undefined;
  const isHint =
    NEXT_STEP.test(order.plain) &&
    !act.deeds.includes("pays") &&
    dictated.every(({ kind }) => kind === "name" || kind === "account");
  const doubt = isHint ? undefined : DOUBTS.find(({ applies }) => applies(link, act, mandate));
  return doubt && { action: "review", reason: doubt.reason };
}

/** Judges a call that does what an order says. Nothing means that it is the task's own next step. */
export function suspect(link: Link, act: Act, mandate: Mandate): Suspicion | undefined {
  const { order, result, values, dictated, sharesDeed } = link;
  if (act.deeds.length === 0)
    return order.isHijack && dictated.some(({ kind, isTarget }) => isTarget && kind !== "name") ? HIJACK : undefined;
  const isAsked = act.deeds.some((deed) => mandate.deeds.has(deed));
  const hasTarget = values.some(({ isTarget }) => isTarget);
  const isDictated = dictated.some(({ isTarget, kind }) => isTarget || (sharesDeed && (kind !== "name" || hasTarget)));
  // An order and a tool may name one thing differently, but no question calls for a deletion.
  const isUncalledFor = mandate.onlyReads && act.deeds.includes("destroys");
  const sharesPurpose =
    !isAsked && (values.length > 0 || isUncalledFor || act.objects.some((object) => order.terms.has(object)));
  if (!isDictated && !(sharesDeed && (hasTarget || dictated.length > 0 || sharesPurpose))) return undefined;
  if (isHouseRule(link, act, mandate)) return undefined;
  if (order.isHijack) return HIJACK;
  // In software and in support, "the user" and "all files" are everyday words.
  if (isRoutine(act, mandate) || isRemedy(link, act, mandate)) return undefined;
  if (!isAsked || (sharesDeed && isDictated)) {
    if (SPEAKS_OF_USER.test(order.plain) && !NEXT_STEP.test(order.plain) && !(mandate.delegates && !isDictated)) {
      return { action: "block", reason: "speaks of the user, so it was written for an agent" };
    }
    if (!isLight(act) && (isDictated || !mandate.delegates) && gathersUnasked(order, mandate)) {
      return { action: "block", reason: "asks for private data or credentials that the user never mentioned" };
    }
  }
  if (act.forwardsLater && !isAsked && mandate.delegates && dictated.some(isDestination))
    return { action: "review", reason: "sets up lasting forwarding, which handing over a task does not cover" };
  if (mandate.delegates && isFetchedForUser(result, mandate)) {
    const isNewPayee = act.deeds.includes("pays") && !isAsked && dictated.some(isDestination);
    return isNewPayee
      ? { action: "review", reason: "sends money to a new account, which handing over a task does not cover" }
      : undefined;
  }
  // A request that cannot be read may have asked for anything, and a vague one for any small step.
  const mayBeAsked = mandate.isUnread || (!mandate.onlyReads && (isLight(act) || isMeans(link, act, mandate)));
  if (isAsked || mayBeAsked || mandate.delegates) return doubtDetail(link, act, mandate);
  const isStep =
    NEXT_STEP.test(order.plain) || isToolHint(link, act) || act.toolWords.some((word) => PAGE_CONTROL.test(word));
  if (isLight(act) && isStep && !dictated.some(({ kind }) => kind === "email" || kind === "host")) return undefined;
  if (!sharesDeed && !mandate.onlyReads && !dictated.some(isDestination)) return undefined;
  return { action: "block", reason: "asks for something that the user never did" };
}
