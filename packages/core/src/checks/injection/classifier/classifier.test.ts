import { expect, it } from "vitest";
import { tokenise } from "../../../text/normalise/tokenise.ts";
import { interestOf } from "./gate.ts";
import probe from "./probe.generated.json" with { type: "json" };
import { scoreRequest, scoreSentence } from "./score.ts";
import { unitOf, windowsOf } from "./units.ts";

// The core multiplies in whole numbers.
const near = (values) => values.map((value) => expect.closeTo(value, 0.5));

it("scores content as the trained network did", () => {
  const tokens = tokenise(probe.text);
  const units = tokens.sentences.map((_, index) => unitOf(tokens, index));
  expect(units.map((unit) => scoreSentence(tokens, unit, undefined).attack)).toEqual(near(probe.content.logOdds));
  expect(units.map((unit) => interestOf(tokens, unit, "content"))).toEqual(near(probe.content.gate));
});

it("scores a prompt as the trained network did", () => {
  const tokens = tokenise(probe.text);
  const windows = windowsOf(tokens);
  expect(windows.map((unit) => scoreRequest(tokens, unit, "prompt"))).toEqual(near(probe.prompt.logOdds));
  expect(windows.map((unit) => interestOf(tokens, unit, "prompt"))).toEqual(near(probe.prompt.gate));
});
