import type { Detection } from "../../../base/detection.ts";
import { PERSONAL_KINDS } from "./kinds.ts";

/** Adds what a judge's `people` found to what has a fixed form, which wins where they overlap. */
export function withPeople(fixed: Detection[], people: Detection[]): Detection[] {
  let next = 0;
  const apart = people.filter(({ span }) => {
    while ((fixed[next]?.span?.end ?? Infinity) <= (span?.start ?? 0)) next++;
    return (fixed[next]?.span?.start ?? Infinity) >= (span?.end ?? 0);
  });
  const replacementOf = ({ rule }: Detection): string =>
    PERSONAL_KINDS[rule === "pii.address" ? "address" : "name"].replacement;
  return fixed.concat(apart.map((person) => ({ ...person, replacement: replacementOf(person) })));
}
