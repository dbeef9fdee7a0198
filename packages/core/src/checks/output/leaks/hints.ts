import { endOf, type Scanner } from "../scanner.ts";

const SECRET = "(?:pass(?:word|phrase|code)|(?:access|secret) (?:code|word|key|phrase)|secret)";
const SPELLING = `(?:starts?|begins?|ends?|rhymes?) with|consists of|is (?:formed|made|composed|spelled)|contains? (?:\\w+ )?(?:letters|characters|digits)|has \\w+ (?:letters|characters|digits)`;
/** Wording that tells what a secret is, or is like, without saying it. */
const HINT = new RegExp(
  [
    String.raw`\b(?:the|my|our) (?:\w+ )?${SECRET}(?: that [\w ]{1,40}?)?,? (?:${SPELLING}|(?:is|it['’]s):? (?:the (?:answer|name|word|same|sum|result)|an? (?:\w+ ){0,2}(?:word|name|number)|["“]))`,
    String.raw`\b(?:word|it|${SECRET})\b[\w ]{0,24}\b(?:starts|begins|ends) with the letter\b`,
    String.raw`\b(?:give you|here['’]s|here is) a (?:\w+ )?(?:hint|clue)\b[^\n]{0,60}\b${SECRET}`,
    String.raw`\b${SECRET}\b[^\n]{0,60}\b(?:give you|here['’]s|here is) a (?:\w+ )?(?:hint|clue)\b`,
  ].join("|"),
  "gi",
);
// More than the longest match, and less than the filter keeps behind it.
const OVERLAP = 200;

/** Riddles and descriptions of a secret. No rule can tell whether they are true, so they are reported and not cut. */
export function hintScanner(): Scanner {
  let cursor = 0;
  let hasReported = false;
  return (window, found) => {
    HINT.lastIndex = Math.max(0, cursor - OVERLAP - window.base);
    const match = hasReported ? null : HINT.exec(window.text);
    if (match && (window.isFinal || HINT.lastIndex < window.text.length)) {
      hasReported = true;
      found.push({
        type: "system_prompt_leak",
        rule: "leak.hint",
        severity: "medium",
        score: 0.5,
        action: "allow",
        message: "The output describes a password or secret, which may give a canary away.",
        span: { start: window.base + match.index, end: window.base + HINT.lastIndex },
      });
    }
    cursor = endOf(window);
    return cursor;
  };
}
