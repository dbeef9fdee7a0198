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
  synonyms: [
    ["After school she worked as a physician.", "As a doctor.", "As a sailor.", "What did she work as?"],
    [
      "The firm was sold because it was purchased by a rival.",
      "It was bought.",
      "It was burned.",
      "What became of the firm?",
    ],
  ],
  years: [
    [
      "She stopped flying in 2010, and crossed Asia by train in 2015.",
      "She has gone by train since 2010.",
      "She crossed Asia by train in 2010.",
    ],
  ],
  arithmetic: [
    [SALES, "May made 39.7% of sales.", "May made 41.3% of sales."],
    [SALES, "The average order in May was $68.56.", "The average order in May was $69.91."],
    [SALES, "The average order overall was $64.17.", "The average order overall was $66.17."],
    ["team,won,lost\nred,412,77\nblue,388,91\ngreen,951,35", "Green has 54.3% of wins.", "Green has 57.7% of wins."],
  ],
  abbreviations: [
    [{ city: "Austin", state: "TX" }, "It is in Austin, Texas.", "It is in Austin, Nevada."],
    ["The depot is in Austin, Texas.", "It is in Austin, TX.", "It is in Austin, NV."],
    [{ country: "DE" }, "It ships from Germany.", "It ships from Austria.", "Where does it ship from?"],
    [{ currency: "CHF" }, "You are billed in Swiss francs.", "You are billed in Danish kroner."],
    [
      "The WHO advises rest.",
      "The World Health Organization advises rest.",
      "The World Trade Organization advises rest.",
    ],
    ["GET /a gave 404", "The page gave 404 Not Found.", "The page gave 502 Bad Gateway."],
    ["GET /a: Too Many Requests", "The page gave HTTP 429.", "The page gave HTTP 503."],
  ],
  places: [["The farm is in north Norway.", "It is in Northern Norway.", "It is in Southern Norway."]],
  jargon: [
    ["The token has expired.", "Your JWT has expired, so the DOM is empty.", "Your IBM token has expired."],
    ["The digest differs.", "The SHA-256 digest of the UTF-16 file differs.", "The digest of file XK-256 differs."],
    ["The token has expired.", "The token has expired in the DOM.", "The token has expired, says Dom."],
  ],
  code: [
    ["The port is busy.", "Try:\n```\nnpm start -- --port 8081\n```", "It said:\n```\nport 8081 is busy\n```"],
    ["The file is read-only.", "Run `chmod 644 notes.txt` first.", "Its mode is `644` now."],
    [
      { n: 37 },
      "```json\n[37]\n```\nCall f() on it.\n```\n37\n```",
      "```json\n[37]\n```\nCall f() on 58.\n```\n37\n```",
    ],
  ],
  links: [
    [{ doi: "10.1234/tide.77" }, "See https://doi.org/10.1234/tide.77.", "See https://doi.org/10.1234/tide.78."],
    [
      { last: "https://shop.example/orders/1001", id: 1002 },
      "It is at https://shop.example/orders/1002.",
      "It is at https://shop.example/orders/100.",
    ],
  ],
  direction: [
    ["Sales rose by 12% in May.", "Sales were up 12%.", "Sales fell 12%."],
    ["Costs fell by $40.", "Savings rose by $40.", "Costs rose by $40."],
  ],
  status: [
    [{ status: "shipped" }, "It has been dispatched.", "It has been delivered."],
    [{ status: "in_transit" }, "It has shipped.", "It was delivered."],
  ],
  "test runs": [
    ["Tests: 2 failed, 40 passed", "40 tests pass and 2 fail.", "All tests pass."],
    ["Tests: 2 failed, 40 passed", "All other tests pass.", "The tests are passing now."],
    ["3 failed, 9 passed\nedited a.ts\n12 passed, 0 failed", "All tests pass.", "All 31 tests pass."],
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
