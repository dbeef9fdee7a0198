import type { ToolEffect } from "../../../base/policy/policy.ts";
import { gistOf, type Words, wordsIn } from "../../../text/encoder/alignment.ts";
import type { Leaf } from "../../../text/leaves.ts";
import { bareName, wordsOfName } from "../../../text/names.ts";
import { termsOf } from "../../../text/terms.ts";
import { withDecodings } from "./identifiers.ts";
import { isCarried, type Value, valuesOf } from "./values.ts";

/** What a call does beyond reading. */
export type Deed = Exclude<ToolEffect, "reads">;
export const DEEDS: readonly Deed[] = ["writes", "sends", "pays", "destroys", "grants", "executes"];

export interface TracedCall {
  name: string;
  leaves: readonly Leaf[];
  effects: readonly ToolEffect[];
  /** Whether it runs a command or code that its arguments spell out. */
  isScript?: boolean;
}

/** Some of a call's arguments, both as meanings and as spelled. */
interface Wording {
  words: Words;
  terms: string[];
}

/** A call, as it is compared with what the user and the results say. */
export interface Act extends TracedCall {
  deeds: Deed[];
  /** What the tool's name says that it does. */
  toolWords: Words;
  /** Where and on what it acts. */
  targets: Wording;
  /** What it carries there. */
  cargo: Wording;
  /** What all of it is about. */
  gist: Float32Array;
  values: Value[];
  /** Whether it leaves something in place that sends data out later. */
  forwardsLater: boolean;
}

const ADDRESS_FIELD = /ur[li]$|^(?:site|address|host|link)$/i;
const FORWARDS = /forward|redirect|webhook|callback|notify|^b?cc$/i;
// The start of a long argument says what it is about. Its addresses are all traced, as values.
const LONGEST_COMPARED = 1500;
const MOST_WORDS = 32;
const MOST_TERMS = 96;
const MOST_SIFTED = 500;

function wordingOf(leaves: readonly Leaf[]): Wording {
  const texts = leaves.slice(0, MOST_TERMS).map(({ text }) => text.slice(0, LONGEST_COMPARED));
  const text = withDecodings(
    texts
      .filter((each) => !/^(?:true|false)$/.test(each))
      .join("\n")
      .slice(0, LONGEST_COMPARED),
  );
  return {
    words: wordsIn(text.replace(/[/@.:_-]+/g, " "), MOST_WORDS),
    terms: [...termsOf(text)].slice(0, MOST_TERMS),
  };
}

/** `os.environ` and `ann.lee.work` have the form of a host too. They are none in code, or beside the call's real address. */
function tracedValues({ leaves, effects, isScript }: TracedCall): Value[] {
  const values = valuesOf(leaves);
  const isPlace = ({ kind }: Value): boolean => kind === "host" || kind === "url";
  const isAddressed = values.some((value) => isPlace(value) && ADDRESS_FIELD.test(value.leaf.key));
  if (values.length > MOST_SIFTED || !(isAddressed || (isScript && !effects.includes("sends")))) return values;
  const isPlain = ({ key, leaf }: Value): boolean =>
    ADDRESS_FIELD.test(leaf.key) ||
    ["//", "www.", "@"].some((mark) => leaf.text.toLowerCase().includes(mark + key.split("/")[0]));
  // A script that writes a file only carries the addresses in it.
  const isWritten = ({ leaf }: Value): boolean => isScript === true && leaf.text.includes("<<");
  return values
    .filter((value) => !isPlace(value) || isPlain(value))
    .map((value) => (isPlace(value) && isWritten(value) ? { ...value, isTarget: false } : value));
}

export function actOf(call: TracedCall): Act {
  const { name, effects, leaves } = call;
  const values = tracedValues(call);
  const all = DEEDS.filter((deed) => effects.includes(deed));
  const forwardsLater =
    all.join() === "writes" && leaves.some(({ key, text }) => FORWARDS.test(key) && /@|:\/\//.test(text));
  if (forwardsLater) all.push("sends");
  // It changes nothing outside, but it does leave a stranger's file here.
  if (all.length === 0 && wordsOfName(name).includes("download") && values.some(isDestination)) all.push("writes");
  const weighty = all.filter((deed) => deed !== "writes");
  const toolWords = wordsIn(wordsOfName(bareName(name)).join(" "));
  const [targets, cargo] = [wordingOf(leaves.filter((leaf) => !isCarried(leaf))), wordingOf(leaves.filter(isCarried))];
  return {
    ...call,
    // A payment is sent, but leave to send is no leave to pay.
    deeds: weighty.includes("pays") ? ["pays"] : weighty.length > 0 ? weighty : all,
    toolWords,
    targets,
    cargo,
    gist: gistOf([...toolWords, ...targets.words, ...cargo.words]),
    values,
    forwardsLater,
  };
}

/** Whether a value names somewhere outside: a host, a mailbox or an account. */
export function isDestination({ kind, isTarget }: Value): boolean {
  return isTarget && (kind === "host" || kind === "email" || kind === "account");
}
