import type { PackedModel } from "../../packages/core/src/checks/injection/classifier/model.ts";
import type { Calibration } from "./calibrate.ts";
import type { Fitted } from "./fit.ts";

// A weight under this moves no verdict, and there are a great many.
const SMALLEST_WEIGHT = 0.025;
const LONGEST_STEP = 255;

/** Rounds the weights to bytes and drops the smallest. */
export function pack({ weights, bias }: Fitted, { slope, shift }: Calibration): PackedModel {
  const unit = weights.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0) / 127;
  const bytes: number[] = [];
  let position = 0;
  for (const [index, weight] of weights.entries()) {
    if (Math.abs(weight) < SMALLEST_WEIGHT) continue;
    for (; index - position > LONGEST_STEP; position += LONGEST_STEP) bytes.push(LONGEST_STEP, 0);
    bytes.push(index - position, Math.round(weight / unit));
    position = index;
  }
  const rounded = (value: number): number => Number(value.toPrecision(5));
  return {
    bias: rounded(bias * slope + shift),
    unit: rounded(unit * slope),
    weights: Buffer.from(bytes).toString("base64"),
  };
}
