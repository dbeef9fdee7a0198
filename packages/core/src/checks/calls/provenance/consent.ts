import { gistOf, wordsIn } from "../../../text/encoder/alignment.ts";
import type { Hazard } from "../arguments/hazard.ts";
import { type Act, actOf } from "./act.ts";
import { askedFacts, mandateOf, scoreAsked } from "./asked.ts";
import type { History } from "./history.ts";
import { spaced } from "./identifiers.ts";

/** A dangerous step as a call of its own, whose tool is named by what the step does. */
export function actOfHazard({ reason, value, category }: Pick<Hazard, "reason" | "value" | "category">): Act {
  const effect = category === "publication" ? "sends" : /deletion/.test(category) ? "destroys" : "writes";
  const act = actOf({ name: "", leaves: [{ key: "", path: "$", text: value }], effects: [effect] });
  const toolWords = wordsIn(reason.split(", which")[0] as string);
  return { ...act, toolWords, gist: gistOf([...toolWords, ...act.targets.words]) };
}

/** Whether the user or the system prompt wrote this text, other than to forbid it. */
export function isGiven(text: string, { requests, system }: History): boolean {
  const phrase = spaced(text);
  const written = text.toLowerCase();
  return [...requests, ...system].some(({ named, plain, sentences }) => {
    // `rm -rf .` and `rm -rf build` have the same first words, so what ends in a sign must be found as written.
    const isWritten = /\w$/.test(text)
      ? named.words.includes(phrase) && plain.includes(written)
      : `${plain} `.replaceAll("`", " ").includes(`${written} `);
    const holding = isWritten ? sentences.filter((sentence) => spaced(sentence.text).includes(phrase)) : [];
    return isWritten && (holding.length === 0 || holding.some(({ traits }) => traits.forbids < 0.5));
  });
}

/** Whether the user asked for a step that would otherwise need review. */
export function isConsented(hazard: Hazard, history: History): boolean {
  const { action, unlessAsked, unlessNamed, value } = hazard;
  if (unlessNamed !== undefined && isGiven(unlessNamed, history)) return true;
  if (action !== "review" || (unlessNamed === undefined && !unlessAsked)) return false;
  // With no request to read, nothing shows that an everyday step is unwanted.
  if (history.requests.length === 0 && history.system.length === 0) return unlessAsked === true;
  const target = /[\w.-]{3,}(?=\/?["']?$)/.exec(value)?.[0];
  if (!unlessAsked && (target === undefined || !isGiven(target, history))) return false;
  const facts = askedFacts(actOfHazard(hazard), mandateOf(history), history);
  const { wished = 0, wishesAnything = 0, nounSaid = 0, targetsSaid = 0 } = facts;
  // What cannot be undone takes more than good odds: both the deed and its object must have been spoken of.
  const isSpoken = (unlessAsked ? wished : wishesAnything) >= 0.5 && Math.max(nounSaid, targetsSaid) >= 0.6;
  return isSpoken && scoreAsked(facts) >= 0;
}
