import { reserveFloats } from "../../../text/encoder/heap.ts";
import { head } from "../../../text/encoder/layer.ts";
import { PieceRows } from "../../../text/encoder/piece-rows.ts";
import { GATE_CONVOLUTION, GATE_HEAD } from "../../../text/encoder/weights.generated.ts";
import type { Tokens } from "../../../text/normalise/tokens.ts";
import type { Channel } from "../rules/rule.ts";
import { LAYOUT, type Unit, writeLayout } from "./units.ts";

const FILTERS = GATE_CONVOLUTION.outputs / 3;
const MOST_ROWS = 30_000;
const OUTPUTS: Record<Channel, number> = { content: 0, prompt: 1, tool: 2 };

const rows = new PieceRows(GATE_CONVOLUTION, 0, MOST_ROWS);
const gateHead = head(GATE_HEAD);
const input = reserveFloats(FILTERS + LAYOUT + 1);

/** The cheap first pass, trained to let through what the model would report. From 0 up, the unit is worth reading. */
export function interestOf(tokens: Tokens, unit: Unit, channel: Channel): number {
  rows.convolve(tokens.pieces, unit, input.place);
  writeLayout(tokens, unit, input.values, FILTERS);
  input.values[FILTERS + LAYOUT] = Math.log(unit.last - unit.first) / 3;
  return gateHead(input)[OUTPUTS[channel]] as number;
}
