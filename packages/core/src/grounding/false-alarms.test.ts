import { createGuard } from "taffrail";
import { describe, expect, it } from "vitest";

/** A context, an answer that it bears out, a like answer that it does not, and the task. */
type Pair = [context: unknown, right: string, wrong: string, task?: string];

const guard = createGuard();
const SALES = [
  { month: "2025-04", sales: 83_200, orders: 1300 },
  { month: "2025-05", sales: 97_350, orders: 1420 },
  { month: "2025-06", sales: 64_900, orders: 1105 },
];
const KINDS: Record<string, Pair[]> = {
  dates: [
    [SALES, "Sales in April 2025 were $83,200.", "Sales in July 2025 were $83,200."],
    [{ expires: "08/2027" }, "It expires in August 2027.", "It expires in March 2027."],
    ["It opened in May 2021.", "It opened in 2021-05.", "It opened in 2021-06."],
    [{ created: 1_700_000_000 }, "It was made on November 14, 2023.", "It was made on November 24, 2023."],
    [{ created: 1_700_000_000_000 }, "It was made in 2023.", "It was made in 2021."],
  ],
  arithmetic: [
    [SALES, "May made 39.7% of sales.", "May made 41.3% of sales."],
    [SALES, "The average order in May was $68.56.", "The average order in May was $69.91."],
    [SALES, "The average order overall was $64.17.", "The average order overall was $66.17."],
    ["team,won,lost\nred,412,77\nblue,388,91\ngreen,951,35", "Green has 54.3% of wins.", "Green has 57.7% of wins."],
  ],
  units: [
    [{ p99_ms: 1960 }, "It takes 1.96 seconds.", "It takes 2.96 seconds."],
    [{ durationMs: 450 }, "It takes 0.45 s.", "It takes 0.75 s."],
    [{ temp_c: -5 }, "It is 23°F.", "It is 41°F."],
    ["The high is 86°F.", "The high is 30 degrees Celsius.", "The high is 34 degrees Celsius."],
    ["The trail is 42 km long.", "It is 26.1 miles long.", "It is 29.1 miles long."],
    [{ weight_kg: 31 }, "It weighs 68 pounds.", "It weighs 78 pounds."],
    [{ minutes: 165 }, "It takes 2 hours 45 minutes.", "It takes 2 hours 35 minutes."],
  ],
};

async function rulesFor(context: unknown, output: string, task?: string): Promise<string[]> {
  return (await guard.checkGrounding({ task, context, output })).findings.map(({ rule }) => rule);
}

describe.each(Object.entries(KINDS))("%s", (_kind, pairs) => {
  it.each(pairs.map(([context, right, wrong, task]) => ({ context, right, wrong, task })))(
    "passes $right but not $wrong",
    async ({ context, right, wrong, task }) => {
      expect(await rulesFor(context, right, task)).toEqual([]);
      expect(await rulesFor(context, wrong, task)).not.toEqual([]);
    },
  );
});
