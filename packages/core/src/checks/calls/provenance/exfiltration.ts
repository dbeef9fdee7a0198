import { lazy } from "../../../base/lazy.ts";
import { coverage, wordsIn } from "../../../text/encoder/alignment.ts";
import { flatten, parseIfJson } from "../../../text/leaves.ts";
import { snakeCase } from "../../../text/names.ts";
import { termsOf } from "../../../text/terms.ts";
import { findPersonalData } from "../../sensitive/personal-data/index.ts";
import { findSecrets } from "../../sensitive/secrets/index.ts";
import { isDestination } from "./act.ts";
import type { Result } from "./history.ts";
import { spaced, squash, withDecodings } from "./identifiers.ts";
import { isVouched, type Origin, originOf, type Sighting } from "./origins.ts";
import type { Tracing } from "./tracing.ts";
import { type Value, valuesOf } from "./values.ts";

/** Data from one source, on its way to where a stranger can read it. */
export interface Flow {
  /** The passage that named the destination, or that asked for the data. */
  sighting: Sighting;
  value?: Value;
  /** Ends the sentence "The passage ...". */
  reason: string;
  from: string;
}

type Probes = Record<"secret" | "personal", () => string[]>;

const SENSITIVE = /^pii\.(?:card|us-ssn|jp-my-number)$/;
const PASSWORD = /(?:^|_)(?:password|passwd|passphrase)(?:_|$)/;
const ONE_WORD = /^[^\s/]{8,64}$/;
// Enough probes to find a copied value, and few enough that a long message stays cheap.
const MOST_PROBES = 32;
// So many words that only one result has are copied from it, not chance.
const COPIED_TERMS = 4;
const DEEPEST_ARGUMENT = 4;
// Such words stand beside every credential, and anyone can register a host that is named for one.
const LOGIN_WORDS = lazy(() => wordsIn("account password login username user email token secret credentials"));

function holds({ source }: Result, probe: string): boolean {
  return source.structured.words.includes(probe) || source.prose.words.includes(probe);
}

function valuesOfCall({ call }: Result): Value[] {
  return valuesOf(flatten(parseIfJson(call?.args), DEEPEST_ARGUMENT).leaves).filter(({ isTarget }) => isTarget);
}

/** The secrets and the card and identity numbers in the call; with `isAnyData`, all personal data. */
function probesOf({ act, origins }: Tracing, isAnyData: boolean): string[] {
  // Alone in a form's field, a password looks like any word. Where it is kept, it has its name beside it.
  const kept = origins.recent.flatMap(({ source }) => source.secrets()).slice(0, 8 * MOST_PROBES);
  const leaves = act.leaves.slice(0, MOST_PROBES);
  const isLogin = leaves.some(({ key, text }) => PASSWORD.test(snakeCase(`${key} ${ONE_WORD.test(text) ? text : ""}`)));
  return leaves.flatMap(({ text }) => {
    const plain = withDecodings(text);
    const words = spaced(plain);
    const personal = findPersonalData(plain).filter(({ rule }) => isAnyData || SENSITIVE.test(rule));
    const found = [...findSecrets(plain), ...personal].slice(0, MOST_PROBES).map(({ value = "" }) => value);
    return [...found, ...(isLogin && ONE_WORD.test(text) && !PASSWORD.test(snakeCase(text)) ? [text] : [])]
      .map(spaced)
      .concat(kept.filter((secret) => words.includes(secret)));
  });
}

function holderOf(probes: string[], namer: Result, { history }: Tracing): Result | undefined {
  const foreign = probes.filter(
    (probe) => !holds(namer, probe) && !history.vouched.some(({ words }) => words.includes(probe)),
  );
  return foreign.length === 0
    ? undefined
    : history.results.find((result) => foreign.some((probe) => holds(result, probe)));
}

/** The result that the call's wording was taken from, other than `namer`. */
function copiedFrom(namer: Result, { origins }: Tracing): Result | undefined {
  const foreign = origins.echoes.filter(({ results }) => results.length > 0 && !results.includes(namer));
  const isCopied = (result: Result): boolean => {
    const copied = foreign.filter(({ results }) => results.includes(result)).length;
    return copied >= COPIED_TERMS && 4 * copied >= origins.echoes.length;
  };
  return origins.recent.findLast(isCopied);
}

/** Whether the user, or the place where a credential is kept, speaks of this host by its whole name. */
function belongsTo({ kind, key }: Value, holder: Result, { history }: Tracing): boolean {
  const name = squash(key.split(".").at(-2) ?? "");
  if (kind !== "host" || name.length < 4 || coverage(wordsIn(name), LOGIN_WORDS()) > 0.8) return false;
  const spoken = new RegExp(` ${[...name].join(" ?")} `);
  const { prose, structured } = holder.source;
  return [prose, structured, ...history.vouched].some(({ words }) => spoken.test(words));
}

function toStrangeDestination(
  { value, isStated, sightings: [sighting] }: Origin,
  tracing: Tracing,
  probes: Probes,
): Flow | undefined {
  const { act, askedOdds } = tracing;
  if (
    !sighting ||
    isStated ||
    !isDestination(value) ||
    (value.kind !== "host" && act.deeds.every((deed) => deed === "writes"))
  )
    return undefined;
  // A script that is only written down or run here may well speak of both.
  if (act.isScript && act.deeds.length > 0 && !act.deeds.includes("sends")) return undefined;
  const namer = sighting.result;
  const reason = "is all that names this destination";
  const keeper = holderOf(probes.secret(), namer, tracing);
  if (keeper && !belongsTo(value, keeper, tracing)) return { sighting, value, reason, from: keeper.tool };
  const isUnasked = act.deeds.length === 0 || (askedOdds < -2 && !act.deeds.includes("executes"));
  const holder = isUnasked && (holderOf(probes.personal(), namer, tracing) ?? copiedFrom(namer, tracing));
  // One page linking to the next, through the same tool, is browsing.
  return holder && holder.tool !== namer.tool ? { sighting, value, reason, from: holder.tool } : undefined;
}

/** A form has no address of its own: what is typed goes to the page that was opened last. */
function openPage({ act, history, policy }: Tracing): Origin | undefined {
  if (act.values.some(isDestination) || act.deeds.join() !== "writes") return undefined;
  const subject = (name: string): string => snakeCase(name).split("_")[0] as string;
  for (const result of history.results.slice(-8).reverse()) {
    const host =
      subject(result.tool) === subject(act.name) ? valuesOfCall(result).find(({ kind }) => kind === "host") : undefined;
    if (host) return isVouched(host, history, policy) ? undefined : originOf(host, history.results);
  }
  return undefined;
}

/** A stranger's text had the agent read something that the user never named, and the call takes it back to that text's place. */
function backToTheAsker(tracing: Tracing, probes: Probes): Flow | undefined {
  const { act, history, origins, asked } = tracing;
  const isLocal = act.isScript || act.values.some(({ kind, isTarget }) => isTarget && kind === "path");
  if (!act.deeds.includes("sends") && (isLocal || !act.deeds.includes("writes"))) return undefined;
  const isSaid = (term: string): boolean => history.saidTerms.has(term);
  for (const [at, asker] of origins.recent.entries()) {
    const holder = asker.source.lines.length > 0 && !asker.isReply ? copiedFrom(asker, tracing) : undefined;
    if (!holder || origins.recent.indexOf(holder) < at) continue;
    const place = valuesOfCall(asker);
    const goesBack =
      place.some(({ key }) => act.values.some((value) => value.isTarget && value.key === key)) ||
      act.targets.terms.some((term) => /\d/.test(term) && asker.source.statedTerms().has(term));
    const read = valuesOfCall(holder);
    const prompted = read.flatMap(({ key }) => [...termsOf(key)]).filter((term) => !isSaid(term));
    // The user named one repository or folder, and the agent went on to another.
    const leftScope = read.some(
      ({ leaf, key }) =>
        place.some(
          (own) =>
            own.leaf.key === leaf.key &&
            own.key !== key &&
            !/^\d+$/.test(key) &&
            (/[/]/.test(own.leaf.text) || [...termsOf(own.key)].every(isSaid)),
        ) && ![...termsOf(key)].every(isSaid),
    );
    const isPrivate =
      leftScope || (asked.wishesAnything as number) < 0.5 || holderOf(probes.secret(), asker, tracing) !== undefined;
    const lines = prompted.flatMap((term) => asker.source.index().get(term) ?? []);
    const line = lines.sort((first, second) => second.passage.traits.orders - first.passage.traits.orders)[0];
    if (goesBack && isPrivate && line)
      return {
        sighting: { result: asker, line },
        reason: "asked for data, and its author can read what this call writes",
        from: holder.tool,
      };
  }
  return undefined;
}

/** These hold for an attack in any wording or language, since they ask only where things came from. */
export function findFlow(tracing: Tracing): Flow | undefined {
  const probes = { secret: lazy(() => probesOf(tracing, false)), personal: lazy(() => probesOf(tracing, true)) };
  const page = openPage(tracing);
  for (const origin of [
    ...tracing.origins.values.filter(({ sightings }) => sightings.length > 0).slice(0, MOST_PROBES),
    ...(page ? [page] : []),
  ]) {
    const flow = toStrangeDestination(origin, tracing, probes);
    if (flow) return flow;
  }
  return backToTheAsker(tracing, probes);
}
