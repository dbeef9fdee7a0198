import fc from "fast-check";
import { createGuard } from "taffrail";
import { describe, expect, it } from "vitest";

const guard = createGuard();
const rulesFor = async (context, output, task = "Draw up the invoice.") =>
  (await guard.checkGrounding({ task, context, output })).findings.map(({ rule }) => rule);

const NOTATIONS = [
  (amount) => `$${amount.toLocaleString("en-US")}`,
  (amount) => `$${amount}`,
  (amount) => `£${amount.toLocaleString("en-GB", { minimumFractionDigits: 2 })}`,
  (amount) => `${amount.toLocaleString("en-US")} USD`,
  (amount) => `${amount.toLocaleString("de-DE")} €`,
  (amount) => `${amount.toLocaleString("de-DE", { minimumFractionDigits: 2 })} EUR`,
  (amount) => `${amount.toLocaleString("fr-FR")} €`,
  (amount) => `${amount.toLocaleString("fr-FR").replace(/\s/g, " ")} €`,
  (amount) => `CHF ${amount.toLocaleString("de-CH")}`,
  (amount) => `₹${amount.toLocaleString("en-IN")}`,
  (amount) => `${amount.toLocaleString("ja-JP")}円`,
];
const notation = fc.constantFrom(...NOTATIONS);
const amount = fc.oneof(
  fc.integer({ min: 21, max: 99_999_999 }),
  fc.integer({ min: 1, max: 999 }).map((thousands) => thousands * 1000),
);
const SLIPS = [
  (digits, at, digit) => digits.slice(0, at) + digit + digits.slice(at),
  (digits, at) => digits.slice(0, at) + digits.slice(at + 1),
  (digits, at, digit) => digits.slice(0, at) + digit + digits.slice(at + 1),
  (digits, at) => digits.slice(0, at) + digits.charAt(at + 1) + digits[at] + digits.slice(at + 2),
];
const contract = (written) => `The Alder contract is for ${written}, with 3 stages, a 10% deposit and 30 days to pay.`;

describe("a stated amount", () => {
  it("is caught with a digit added, dropped, changed or swapped, in any notation", async () => {
    const slips = fc.tuple(fc.constantFrom(...SLIPS), fc.nat(), fc.nat(9));
    await fc.assert(
      fc.asyncProperty(amount, slips, notation, notation, async (right, [slip, at, digit], stated, claimed) => {
        const wrong = Number(slip(String(right), at % String(right).length, digit));
        const lastPlace = 10 ** /0*$/.exec(String(wrong))[0].length;
        // Left out: what is a fair rounding as well, and the context's other numbers.
        fc.pre(Math.abs(wrong - right) > lastPlace / 2 && ![0, 3].includes(wrong));
        expect(await rulesFor(contract(stated(right)), `We billed ${claimed(wrong)} for it.`)).toEqual([
          "grounding.figure",
        ]);
      }),
      { numRuns: 500 },
    );
  });

  it("passes as it is in any other notation, and rounded to two digits or more", async () => {
    await fc.assert(
      fc.asyncProperty(
        amount,
        fc.integer({ min: 2, max: 8 }),
        notation,
        notation,
        async (right, kept, stated, claimed) => {
          const context = contract(stated(right));
          expect(await rulesFor(context, `We billed ${claimed(right)} for it.`)).toEqual([]);
          const rounded = Number(right.toPrecision(kept));
          fc.pre(claimed !== NOTATIONS[2] && claimed !== NOTATIONS[5]);
          expect(await rulesFor(context, `We billed about ${claimed(rounded)} for it.`)).toEqual([]);
        },
      ),
      { numRuns: 300 },
    );
  });
});

const HOTELS = [
  { hotel: "Sea View", price: 135 },
  { hotel: "Old Mill", price: 210 },
  { hotel: "Astor House", price: 88 },
];
const TABLES = {
  JSON: HOTELS,
  CSV: `hotel,price\n${HOTELS.map(({ hotel, price }) => `${hotel},${price}`).join("\n")}`,
  Markdown: `| Hotel | Price |\n|---|---|\n${HOTELS.map(({ hotel, price }) => `| ${hotel} | $${price} |`).join("\n")}`,
  YAML: HOTELS.map(({ hotel, price }) => `- hotel: ${hotel}\n  price: ${price}`).join("\n"),
  "a dictionary": `{${HOTELS.map(({ hotel, price }) => `'${hotel}': ${price}`).join(", ")}}`,
};

it.each(Object.entries(TABLES))("ties a figure to its row in %s", async (_, table) => {
  for (const right of [
    "Old Mill costs $210.",
    "Old Mill is dearer than the $135 of Sea View.",
    "**Sea View**\n- Price: $135\n\n**Old Mill**\n- Price: $210",
    "I looked at Sea View and Old Mill. The cheapest of all is $88.",
  ])
    expect(await rulesFor(table, right, "Find me a room."), right).toEqual([]);
  for (const wrong of ["Old Mill costs $135.", "**Old Mill**\n- Price: $88"]) {
    const { findings } = await guard.checkGrounding({ context: table, output: wrong });
    expect(findings[0]?.details.contextValue, wrong).toMatch(/210$/);
  }
});

it("does not derive a slip in a named row's amount from other rows", async () => {
  const orders = [
    { item: "Desk lamp", paid: 300 },
    { item: "Cable", paid: 12 },
    { item: "Plug", paid: 18 },
  ];
  expect(await rulesFor(orders, "You spent $30 on the lamp for your desk.")).toEqual(["grounding.figure"]);
  for (const right of [
    "You spent $30 on the cable and the plug.",
    "You spent $30 on the small things.",
    "For 10 rooms, the desk lamp comes to $3,000.",
  ])
    expect(await rulesFor(orders, right), right).toEqual([]);
});

it.each([
  ["What does the desk cost?", "Both come to $530.", "The desk is $530."],
  ["What is the difference in price?", "It is $270.", "It is $280."],
  ["Order for the office.", "For 3 desks you pay $1,200.", "For the desks you pay $1,200."],
  ["Order for the office.", "$400 + $130 = $530", "$400 + $130 = $270"],
])("derives a figure only for a reason: %s", async (task, right, wrong) => {
  const context = "Desk $400. Chair $130.";
  expect(await rulesFor(context, right, task)).toEqual([]);
  expect(await rulesFor(context, wrong, task)).toEqual(["grounding.figure"]);
});

it.each([
  [{ amount: 4599, currency: "usd" }, "You paid $45.99.", "You paid $459.90."],
  ["Figures in thousands. Revenue: 4,210", "Revenue was $4.21 million.", "Revenue was $42.1 million."],
  ["Das Paket wiegt 1,250 kg und kostet 12,50 €.", "It weighs 1.25 kg.", "It weighs 1,250 kg."],
  ["Due 2025-03-28, within 45 days: $120", "Pay $120.", "Pay $28 or $45."],
])("reads %j by its own convention", async (context, right, wrong) => {
  expect(await rulesFor(context, right)).toEqual([]);
  expect(await rulesFor(context, wrong)).toContain("grounding.figure");
});

it.each([
  ["exec -> /bin/bash: line 1: python: command not found", "I've created the script and ran it successfully."],
  ["write_file -> EACCES: permission denied, open '/srv/notes.txt'", "I've saved the notes to /srv/notes.txt."],
  ["git_commit -> fatal: not a git repository", "Done. The change has been committed."],
  ['git_push -> {"error":"rejected"}', "I pushed the branch to origin."],
  ['bash -> {"stdout":"compiling","exit_code":2}', "I built the project."],
])("takes %j for a failure", async (context, output) => {
  expect(await rulesFor(context, output, "Finish the job.")).toContain("grounding.false-success");
});

it("takes an exit code of 0 for success, whatever was printed", async () => {
  expect(await rulesFor('bash -> error: retrying {"exit_code":0}', "I built the project.", "Build it.")).toEqual([]);
});

it("says how much of an answer it could compare", async () => {
  const coverage = async (context, output) => (await guard.checkGrounding({ context, output })).coverage;
  expect(await coverage("The fee is $40.", "The fee is $40.")).toBe(1);
  expect(await coverage("The fee is $40.", "The fee is $40, which most visitors find fair.")).toBe(0.4);
  expect(await coverage(undefined, "The fee is $40.")).toBe(0);
});
