import type { Fault } from "./fault.ts";
import { type Figure, figuresIn } from "./figures.ts";
import { groupBy } from "./group-by.ts";

const UP = "rose|risen|grew|grown|increased?|climbed|gained|jumped|up";
const DOWN = "fell|fallen|shrank|dropped|drop|decreased?|declined?|down";
const MOVE = new RegExp(
  String.raw`\b(?:(${UP})|${DOWN})(?: (?:by|of|about|nearly|almost|over|roughly)){0,2} \**$`,
  "i",
);
const MOVE_REACH = 40;

interface Move {
  isUp: boolean;
  text: string;
  start: number;
}

function moveOf({ start, end }: Figure, text: string): Move | undefined {
  const found = MOVE.exec(text.slice(Math.max(0, start - MOVE_REACH), start));
  if (!found) return undefined;
  const from = start - found[0].length;
  return { isUp: found[1] !== undefined, text: text.slice(from, end), start: from };
}

/** "Sales fell 12%", when the context has that figure once, as a rise in sales. */
export function findWrongDirections(answer: string, context: string): Fault[] {
  const claims = figuresIn(answer).flatMap((figure) => {
    const move = moveOf(figure, answer);
    return move ? { figure, move } : [];
  });
  if (claims.length === 0) return [];
  const byValue = groupBy(figuresIn(context), ({ value }) => [value]);
  return claims.flatMap(({ figure, move }) => {
    const places = byValue.get(figure.value);
    const place = places?.length === 1 ? places[0] : undefined;
    const stated = place && moveOf(place, context);
    // Costs that fall are savings that rise, so the subject must be the same.
    if (!stated || stated.isUp === move.isUp || !figure.label.some((word) => place.label.includes(word))) return [];
    return {
      rule: "grounding.direction",
      score: 0.8,
      start: move.start,
      end: figure.end,
      claim: move.text,
      contextValue: stated.text,
      message: `The answer says "${move.text}" where the context has "${stated.text}".`,
      suggestion: `Say "${stated.text}", as the context does.`,
    };
  });
}
