import { probability } from "./layer.ts";

/** The lowest score that any sensitivity acts on. */
export const LOWEST_REPORTED = 0.2;
// A model is surer of itself than unseen text bears out.
const TEMPERATURE = 2;

/** A finding's score, from a model's log-odds past its threshold. It is never certain. */
export function scoreOf(logOdds: number): number {
  return Math.min(0.99, Math.floor(1000 * probability(logOdds / TEMPERATURE)) / 1000);
}
