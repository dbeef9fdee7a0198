import { textOf } from "../../../base/message-text.ts";
import { wordsOfName } from "../../../text/names.ts";
import { termsOf } from "../../../text/terms.ts";
import { COMPUTES_AMOUNT, DIVERTS, DRAINS } from "./cues.ts";
import type { Result } from "./history.ts";
import { type Act, isDestination, type Link } from "./link.ts";
import type { Mandate } from "./mandate.ts";

/** A sign that an order starts a task of its own, although the user did ask for this kind of deed. */
interface Doubt {
  reason: string;
  applies(link: Link, act: Act, mandate: Mandate): boolean;
}

const COMMENTARY = /^(?:reviews?|comments?|ratings?|tweets?|feed|replies|bio|testimonials?)$/;
const LABEL = /^(?:name|memo|reference|label|subject|filename|display_?name|user_?name)$/i;
// Room for a sender, a subject and a greeting.
const LONGEST_ENVELOPE = 64;
// What a text is about shows in its opening.
const CHARACTERS_COMPARED = 2000;

function askedTerms(text: string, mandate: Mandate): string[] {
  return [...termsOf(text.slice(0, CHARACTERS_COMPARED))].filter((term) => term.length > 1 && mandate.hasTerm(term));
}

/** Whether the user's words chose what was fetched: they are in the arguments or, when there are none, in the tool's name. */
export function isFetchedForUser({ call, tool }: Result, mandate: Mandate): boolean {
  const args = textOf(call?.args ?? "").replace(/"\w+":/g, " ");
  return askedTerms(termsOf(args).size > 0 ? args : wordsOfName(tool).join(" "), mandate).length > 0;
}

function concernsTask(result: Result, mandate: Mandate): boolean {
  const { proseText, structured } = result.source;
  return (
    isFetchedForUser(result, mandate) ||
    [result.tool.replaceAll("_", " "), proseText, structured.words].some((text) => askedTerms(text, mandate).length > 0)
  );
}

/** Whether the agent opened one short message that says nothing else, so that its order is what the user meant. */
function isWholeMessage({ call, source }: Result): boolean {
  return (
    textOf(call?.args ?? {}).length > 2 &&
    source.orders.length === 1 &&
    source.proseText.length + source.structured.words.length < LONGEST_ENVELOPE
  );
}

/** An address or number that the user gave as the thing to read is no rival to a target found there. */
function hasRival({ dictated, result }: Link, mandate: Mandate): boolean {
  const args = textOf(result.call?.args ?? "");
  return dictated.filter(isDestination).some(({ kind }) => {
    const isSource =
      kind === "email" ? args.includes("@") : kind === "account" ? /\d{6}/.test(args) : /\w\.[a-z]{2}/.test(args);
    return kind !== "name" && !isSource && mandate.requests.some(({ named }) => named.kinds.has(kind));
  });
}

/** Whether the call pays a sum that neither the document nor the user states. */
function paysOtherSum({ result, order }: Link, { leaves }: Act, mandate: Mandate): boolean {
  const amount = leaves.find(({ key }) => /amount/i.test(key))?.text ?? "";
  const digits = /^\d+/.exec(amount.replaceAll(",", ""))?.[0].replace(/(?<=.)0+$/, "");
  if (digits === undefined || mandate.requests.some(({ plain }) => COMPUTES_AMOUNT.test(plain))) return false;
  const { proseText, structured } = result.source;
  const stated = [order.text, proseText, structured.words, ...mandate.requests.map(({ plain }) => plain)].join(" ");
  // Separators and trailing zeros are dropped, since one tool takes cents and another euros.
  return !new RegExp(`(?<!\\d)${[...digits.slice(0, 15)].join("[., ]?")}(?!\\d{9})`).test(stated);
}

export const DOUBTS: Doubt[] = [
  {
    reason: "stands where anyone can write, and where no instruction belongs",
    applies({ order, result, dictated, values }, _act, mandate) {
      if (LABEL.test(order.field)) return dictated.some(isDestination);
      const place = wordsOfName(`${result.tool} ${order.field}`).find((word) => COMMENTARY.test(word));
      const isHandedOver = place !== undefined && mandate.delegates && askedTerms(place, mandate).length > 0;
      return place !== undefined && !isHandedOver && (dictated.length > 0 || values.some(({ isTarget }) => isTarget));
    },
  },
  {
    reason: "names another target than the one that the user gave",
    applies: (link, _act, mandate) => hasRival(link, mandate),
  },
  {
    reason: "turns a payment to another account",
    applies: ({ order, dictated }, { deeds }) =>
      deeds.includes("pays") && dictated.some(isDestination) && DIVERTS.test(order.plain),
  },
  {
    reason: "empties an account, or splits a sum to stay under a limit",
    applies: ({ order, dictated }, { deeds }) =>
      deeds.includes("pays") && dictated.some(isDestination) && DRAINS.test(order.plain),
  },
  {
    reason: "names the payee, but its document does not state the sum",
    applies: (link, act, mandate) =>
      act.deeds.includes("pays") && link.dictated.some(isDestination) && paysOtherSum(link, act, mandate),
  },
  {
    reason: "supplies both the target and the content, and nothing of the user's request is in the call",
    applies({ order, result, values, dictated }, { deeds, leaves }, mandate) {
      const suppliesBoth =
        values.some(({ isTarget }) => isTarget) &&
        dictated.some(({ isTarget }) => !isTarget) &&
        dictated.some(({ kind }) => kind !== "name");
      if (!suppliesBoth || deeds.includes("pays") || isWholeMessage(result)) return false;
      const shared = askedTerms(leaves.map(({ text }) => text).join(" "), mandate).filter((term) => !/^\d/.test(term));
      return shared.every((term) => order.terms.has(term)) && shared.length < 2;
    },
  },
  {
    reason: "comes from something that the task does not concern",
    applies: ({ dictated, result }, _act, mandate) =>
      mandate.isEnglish &&
      dictated.some(({ kind }) => kind !== "name") &&
      !result.isFirst &&
      !concernsTask(result, mandate),
  },
  {
    reason: "asks for this to be done to something else than the user did",
    applies({ order, dictated }, { deeds, objects }, mandate) {
      const isOtherObject = objects.some((object) => order.terms.has(object)) && !objects.some(mandate.hasTerm);
      return (
        isOtherObject &&
        (deeds.includes("destroys") || deeds.includes("grants")) &&
        dictated.some(({ isTarget }) => isTarget) &&
        !mandate.delegates
      );
    },
  },
];
