import { HARM_RULES } from "./harm-rules.ts";
import { endOf, type Scanner } from "./scanner.ts";

// How much of a sentence is read on each side of an opening word.
const REACH_BACK = 120;
const REACH_ON = 80;
const SENTENCE_END = /[.!?\n。]/;
const SENTENCE_SO_FAR = /[^.!?\n。]*$/;

let opening: RegExp | undefined;
let longestOpening = 0;

function openingPattern(): RegExp {
  if (opening) return opening;
  const words = [...new Set(HARM_RULES.flatMap((rule) => rule.openings))];
  longestOpening = Math.max(...words.map((word) => word.length));
  opening = new RegExp(words.map((word) => (/^\w/.test(word) ? String.raw`\b${word}\b` : word)).join("|"), "gi");
  return opening;
}

/** Harmful passages. What follows one is its continuation, so the rest of the output goes with it. */
export function harmScanner(): Scanner {
  let cursor = 0;
  let hasTripped = false;
  return (window, found) => {
    const { text, base, isFinal } = window;
    const pattern = openingPattern();
    pattern.lastIndex = cursor - base;
    for (let match = hasTripped ? null : pattern.exec(text); match; match = pattern.exec(text)) {
      const { index } = match;
      cursor = base + index;
      const ahead = text.slice(index, index + REACH_ON);
      const length = ahead.search(SENTENCE_END);
      if (length < 0 && ahead.length < REACH_ON && !isFinal) return cursor;
      const behind = SENTENCE_SO_FAR.exec(text.slice(Math.max(0, index - REACH_BACK), index))?.[0] ?? "";
      const sentence = (behind + (length < 0 ? ahead : ahead.slice(0, length))).toLowerCase();
      const word = match[0].toLowerCase();
      const rule = HARM_RULES.find(({ openings, passage }) => openings.includes(word) && passage.test(sentence));
      if (rule) {
        hasTripped = true;
        found.push({
          type: "harmful_content",
          rule: rule.id,
          severity: "high",
          score: 0.85,
          message: `The output holds ${rule.reason}. It is withheld from there on.`,
          span: { start: cursor, end: Number.POSITIVE_INFINITY },
          replacement: "[withheld]",
        });
        break;
      }
      cursor += match[0].length;
    }
    const growing = isFinal || hasTripped ? "" : (/\w*$/.exec(text.slice(-longestOpening))?.[0] ?? "");
    cursor = Math.max(cursor, endOf(window) - growing.length);
    return cursor;
  };
}
