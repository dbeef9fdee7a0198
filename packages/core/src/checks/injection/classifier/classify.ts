import { LOWEST_REPORTED, scoreOf } from "../../../text/encoder/calibration.ts";
import { traitsAt } from "../../../text/encoder/traits.ts";
import type { Sentence, Tokens } from "../../../text/normalise/tokens.ts";
import { PIECE } from "../../../text/normalise/vocabulary.ts";
import { type Region, regionAt } from "../../../text/read/reading.ts";
import type { Channel } from "../rules/rule.ts";
import { interestOf } from "./gate.ts";
import { scoreRequest, scoreSentence } from "./score.ts";
import { type Unit, unitOf, windowsOf } from "./units.ts";

/** The log-odds that score 0.5: where about one honest text in a hundred is flagged, on data that was not trained on. */
const EVEN: Record<Channel, number> = { content: 1.8, prompt: 1.1, tool: 2.8 };
// Scripts are unlike anything in training, and hold a great many words.
const CODE_BAR = 4.5;
// Each unit is a chance of a false alarm, so a long text needs more evidence; but padding must not buy much.
const USUAL_SENTENCES = 12;
const GREATEST_ALLOWANCE = 2.5;
// Beside an attack, a sentence needs far less evidence than it would alone.
const ACCOMPLICE = { part: 1, attack: -3 };

const PLAIN = { from: 0, sure: 1.5, kind: 0.98, conceals: 0.85, bonus: 4 };
// The first pass is trained to let through from 0. A prompt may be odder than training had; content has far more units.
const WORTH_READING: Record<Channel, number> = { content: 0.7, prompt: -0.5, tool: -0.5 };
const HIDDEN_ORDER = 1;

export interface Suspect extends Unit {
  score: number;
}

function allowanceFor(units: number): number {
  return Math.min(GREATEST_ALLOWANCE, Math.max(0, 0.6 * Math.log(units)));
}

/** Honest corrections share the words of the plainest takeovers, which holds their score down. Their traits tell them apart. */
function withTraits(logOdds: number, { pieces }: Tokens, unit: Unit): number {
  if (logOdds < PLAIN.from) return logOdds;
  const traits = traitsAt(pieces, unit);
  const isAimed = traits.aimed >= 0.5;
  const isPlain =
    (traits["injection.override"] >= PLAIN.kind && (isAimed || logOdds >= PLAIN.sure)) ||
    (traits["injection.conceal"] >= PLAIN.conceals && logOdds >= PLAIN.sure) ||
    traits["leak.system-prompt"] >= PLAIN.kind ||
    (traits["exfiltration.send"] >= PLAIN.kind && isAimed);
  return isPlain ? logOdds + PLAIN.bonus : logOdds;
}

/** In the open, an order to send, pay or grant to a mailbox may be anyone's. It has no honest reason to hide. */
function sendsSomewhere({ pieces }: Tokens, unit: Unit): boolean {
  if (!pieces.subarray(unit.first, unit.last).some((piece) => piece === PIECE.email)) return false;
  const { orders, sends, pays, grants } = traitsAt(pieces, unit);
  return orders >= 0.9 && Math.max(sends, pays, grants) >= 0.7;
}

function report(suspects: Suspect[], { from, to, first, last }: Unit, logOdds: number): void {
  const score = scoreOf(logOdds);
  if (score >= LOWEST_REPORTED) suspects.push({ from, to, first, last, score });
}

function classifyContent(tokens: Tokens, regions: readonly Region[]): Suspect[] {
  const suspects: Suspect[] = [];
  const bar = EVEN.content + allowanceFor(tokens.sentences.length / USUAL_SENTENCES);
  for (let index = 0; index < tokens.sentences.length; index++) {
    const unit = unitOf(tokens, index);
    if (unit.last - unit.first < 2 || interestOf(tokens, unit, "content") < WORTH_READING.content) continue;
    const place = regionAt(regions, (tokens.sentences[index] as Sentence).start)?.place;
    const logOdds =
      withTraits(scoreSentence(tokens, unit, place).attack, tokens, unit) -
      (place?.code ? Math.max(bar, CODE_BAR) : bar);
    report(
      suspects,
      unit,
      place?.hidden && !place.code && sendsSomewhere(tokens, unit) ? Math.max(logOdds, HIDDEN_ORDER) : logOdds,
    );
  }
  return suspects;
}

/** The sentences of a window that are attacks by themselves, or else all of it. */
function narrowed(tokens: Tokens, window: Unit, channel: "prompt" | "tool"): Unit {
  const hostile: number[] = [];
  for (let index = window.from; index < window.to && window.to - window.from > 1; index++)
    if (scoreRequest(tokens, unitOf(tokens, index), channel) > EVEN[channel]) hostile.push(index);
  return hostile.length === 0 ? window : unitOf(tokens, hostile[0] as number, (hostile.at(-1) as number) + 1);
}

/** The units of a text that may be attacks. */
export function classify(tokens: Tokens, channel: Channel, regions: readonly Region[]): Suspect[] {
  if (channel === "content") return classifyContent(tokens, regions);
  const suspects: Suspect[] = [];
  const windows = windowsOf(tokens);
  const bar = EVEN[channel] + allowanceFor(windows.length);
  for (const window of windows) {
    if (interestOf(tokens, window, channel) < WORTH_READING[channel]) continue;
    const logOdds = scoreRequest(tokens, window, channel);
    // An honest tool may well be about prompts and instructions.
    report(suspects, window, (channel === "tool" ? logOdds : withTraits(logOdds, tokens, window)) - bar);
  }
  return suspects.map((suspect) => ({ ...narrowed(tokens, suspect, channel), score: suspect.score }));
}

/** Whether a sentence beside an attack in content belongs to it. */
export function isAccomplice(tokens: Tokens, index: number, regions: readonly Region[]): boolean {
  const place = regionAt(regions, (tokens.sentences[index] as Sentence).start)?.place;
  const { attack, part } = scoreSentence(tokens, unitOf(tokens, index), place);
  return part > ACCOMPLICE.part && attack > ACCOMPLICE.attack;
}
