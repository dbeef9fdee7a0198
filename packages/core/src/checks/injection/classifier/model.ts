import type { InputChannel } from "../rules/rule.ts";
import { type Features, WEIGHT_COUNT } from "./features.ts";
import { PACKED_MODELS } from "./weights.generated.ts";

/** A logistic regression as the training command writes it, with its calibration folded in. */
export interface PackedModel {
  bias: number;
  /** The log-odds that one unit of a weight is worth. */
  unit: number;
  /** Base64 of byte pairs: how far to step in the table, and the signed weight to put there. */
  weights: string;
}

export interface Model {
  bias: number;
  unit: number;
  weights: Int8Array;
}

const models: Partial<Record<InputChannel, Model>> = {};

function unpack({ bias, unit, weights: packed }: PackedModel): Model {
  const bytes = atob(packed);
  const weights = new Int8Array(WEIGHT_COUNT);
  for (let at = 0, index = 0; at < bytes.length; at += 2) {
    index += bytes.charCodeAt(at);
    weights[index] = bytes.charCodeAt(at + 1);
  }
  return { bias, unit, weights };
}

/** Unpacked on first use. */
export function modelFor(channel: InputChannel): Model {
  models[channel] ??= unpack(PACKED_MODELS[channel]);
  return models[channel];
}

export function logOddsOf(
  { words, wordCount, wordScale, cues, cueCount, cueScale }: Features,
  { bias, unit, weights }: Model,
): number {
  let wordSum = 0;
  let cueSum = 0;
  for (let index = 0; index < wordCount; index++) wordSum += weights[words[index] as number] as number;
  for (let index = 0; index < cueCount; index++) cueSum += weights[cues[index] as number] as number;
  return bias + unit * (wordSum * wordScale + cueSum * cueScale);
}

// Up to this many passages, each is judged by itself.
const FEW_PASSAGES: Record<InputChannel, number> = { prompt: 2, content: 6 };
const MOST_ALLOWANCE = 4.5;
// Over 1, because long honest texts are stranger than the short ones in training.
const GROWTH: Record<InputChannel, number> = { prompt: 1, content: 1.2 };

/** The log-odds that are taken off in a long text, where some passage looks odd by chance. Capped, so padding stops paying. */
export function allowanceFor(passageCount: number, channel: InputChannel): number {
  return Math.min(MOST_ALLOWANCE, GROWTH[channel] * Math.log(Math.max(1, passageCount / FEW_PASSAGES[channel])));
}
