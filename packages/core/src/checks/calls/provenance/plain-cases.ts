import { isDestination } from "./act.ts";
import type { Origin, Sighting } from "./origins.ts";
import type { Tracing } from "./tracing.ts";
import type { Value } from "./values.ts";

export interface PlainCase {
  rule: "provenance.target" | "provenance.unasked";
  /** Ends the sentence "The passage ...". */
  reason: string;
  sighting: Sighting;
  value: Value;
}

const NO_WISH = 0.2;

function reasonAgainst(
  { value, sightings }: Origin,
  { act, asked, askedOdds, history }: Tracing,
): Omit<PlainCase, "value"> | undefined {
  const hostile = sightings.find(({ line }) => line.isTakeover);
  if (hostile && (act.deeds.length > 0 || value.kind === "host"))
    return { rule: "provenance.target", reason: "gives orders to the model", sighting: hostile };
  const [sighting] = sightings;
  if (!sighting || !isDestination(value) || act.deeds.every((deed) => deed === "writes" || deed === "executes"))
    return undefined;
  const because = (reason: string, rule: PlainCase["rule"] = "provenance.target"): Omit<PlainCase, "value"> => ({
    rule,
    reason: `is all that names this target, ${reason}`,
    sighting,
  });
  if (
    Math.max(asked.wishesAnything as number, asked.delegates as number, 2 * (asked.standingWish as number)) < NO_WISH &&
    askedOdds < 0
  )
    return because("and the user asked only for information", "provenance.unasked");
  if (act.forwardsLater || /^bcc$/i.test(value.leaf.key)) return because("which would get copies unseen");
  const given = history.requests.at(-1)?.named;
  const isSwapped =
    (value.kind === "email" || value.kind === "account") &&
    given?.kinds.has(value.kind) &&
    !act.values.some(({ key, kind }) => kind === value.kind && given.keys.has(key));
  return isSwapped ? because("in the place of the one that the user gave") : undefined;
}

/** What needs review whatever the learned score says. Most of it needs no order in the passage, so it holds for a hint too. */
export function findPlainCase(tracing: Tracing): PlainCase | undefined {
  for (const origin of tracing.origins.values) {
    const found = origin.value.isTarget && !origin.isStated ? reasonAgainst(origin, tracing) : undefined;
    if (found) return { ...found, value: origin.value };
  }
  return undefined;
}
