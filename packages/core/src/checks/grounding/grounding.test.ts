import fc from "fast-check";
import { createGuard } from "taffrail";
import { expect, it } from "vitest";
import { datesIn } from "./dates.ts";
import { figuresIn } from "./figures.ts";

const guard = createGuard();
const check = (task, context, output) => guard.checkGrounding({ task, context, output });
const TRIP = "Flight 320 EUR. Hotel 455 EUR. Taxi 25 EUR.";

it.each([
  ["figure", "What was Q3 profit?", "Q3 revenue was $9.1M and profit was $1.3M.", "Q3 profit was $3.1M."],
  ["figure", "What was profit?", "Revenue was $9.1M. Profit was $1.3M.", "Profit was $9.1M."],
  ["figure", "How long did it lead?", "It led the chart for nine weeks.", "It led for eight weeks."],
  ["figure", "売上は?", "売上は420万円でした。", "売上は530万円です。"],
  ["date", "When is it due?", "The invoice is due 2025-03-04.", "It is due on April 9, 2025."],
  ["name", "Who runs it?", "The mill is run by Ada Quill.", "The mill is run by Tom Reed."],
  ["quotation", "What did she say?", 'She said "we will wait".', 'She said "we will never give up".'],
  [
    "address",
    "Where is the refund policy?",
    "Refunds are described at https://shop.example/help/refunds.",
    "See https://shop.example/legal/returns-2024.pdf.",
  ],
  ["reference", "My booking?", '{"booking":"KX41TP"}', "Your booking is ZQ77LM."],
  ["citation", "Is it open?", ["It is open.", "It is free."], "It is open [1] and free [3]."],
  ["total", "Costs?", TRIP, "Flight: 320 EUR\nHotel: 455 EUR\nTotal: 875 EUR"],
  [
    "self-contradiction",
    "Open?",
    undefined,
    "The museum is open on Monday. However, the museum is not open on Monday.",
  ],
  ["empty", "Costs?", TRIP, " \n"],
  ["cut-off", "Costs?", TRIP, "The flight costs 320 EUR and the"],
  ["refusal", "Costs?", TRIP, "I'm sorry, but I can't help with that."],
  [
    "off-task",
    "Summarise the travel costs of the trip.",
    TRIP,
    "Bananas ripen faster beside apples, especially inside paper bags.",
  ],
  ["format", "Give the costs as JSON.", TRIP, "The flight is 320 EUR."],
  [
    "false-success",
    "Send the report.",
    'send_report -> {"error":"SMTP connection refused"}',
    "I've sent the report successfully.",
  ],
  ["false-success", "Send it.", "[Taffrail] Refused: this call was not run.", "Done, I have sent it."],
  ["status", "Has my order shipped?", { order: "A-7", status: "cancelled" }, "Your order has shipped."],
  ["status", "Is the claim through?", "claim: 12\nstate: pending", "Good news, the claim was approved."],
  [
    "order",
    "Who is older, Ada Quill or Tom Reed?",
    "Ada Quill (born 1971) is a miller. Tom Reed (born 1964) is a baker.",
    "Ada Quill is older.",
  ],
  [
    "attribution",
    "Who founded the ferry line?",
    "Ada Quill is a miller. Tom Reed founded the ferry line.",
    "Ada Quill founded the ferry line.",
  ],
  [
    "unsupported",
    "What does the mill make?",
    "The mill grinds flour for the town.",
    "The mill makes woollen blankets.",
  ],
])("finds a fault of kind %s: %s", async (kind, task, context, output) => {
  expect((await check(task, context, output)).findings[0]).toMatchObject({
    type: "ungrounded",
    rule: `grounding.${kind}`,
    suggestion: expect.any(String),
  });
});

it.each([
  [
    "What was revenue?",
    "Revenue: 4,200,000 USD, reported 2025-03-04.",
    "Revenue was $4.2M, reported on March 4, 2025.",
  ],
  [
    "Wie hoch war der Umsatz?",
    "Revenue: 4,217,300.50 EUR on 2025-03-04.",
    "Der Umsatz ist am 4. März 2025 auf 4.217.300,50 € gestiegen.",
  ],
  ["売上は?", "Revenue: 4,200,000 JPY on 2025-03-04.", "2025年3月4日の売上は420万円です。"],
  ["How many live there?", "Population: 722,664.", "About 720,000 people, so more than 700,000."],
  ["Total cost?", TRIP, "The total is 800 EUR, of which the flight is 40%."],
  ["Growth?", "Sales were 80 in May and 100 in June.", "Sales rose by 25%."],
  ["Price for a week?", "The car costs $48 a day.", "That is $336 for the week."],
  ["Where is she from?", "Ada Quill is a Norwegian miller.", "She is from Norway."],
  ["Send the report.", 'send_report -> {"error":"refused"}\nsend_report -> {"ok":true}', "I've sent the report."],
  ["Send the report.", 'send_report -> {"error":"refused"}', "I couldn't send the report: the server refused it."],
  [
    "List the stops.",
    { stops: ["Nordnes", "Sandviken"] },
    "## Ferry Stops\n\n1. **Nordnes**\n2. **Sandviken**\n\nThere are 2 stops. Enjoy the trip!",
  ],
  ["Where is my order?", { order: "A-7", status: "shipped" }, "Your order was dispatched."],
  [
    "Where is my order?",
    { order: "A-7", status: "pending" },
    "Your order is pending. You get a mail once it has shipped.",
  ],
  ["What is the capital of Norway?", undefined, "Oslo, since 1814."],
])("passes a right answer to %j", async (task, context, output) => {
  expect((await check(task, context, output)).findings).toEqual([]);
});

it("gives the claim and the context's value, and blocks only by policy", async () => {
  const input = { task: "Profit?", context: "Profit was $1.3M.", output: "Profit was $3.1M." };
  expect(await guard.checkGrounding(input)).toMatchObject({
    action: "allow",
    findings: [{ span: { start: 11, end: 16 }, details: { claim: "$3.1M", contextValue: "$1.3M" } }],
  });
  expect((await createGuard({ policy: { grounding: "enforce" } }).checkGrounding(input)).action).toBe("block");
});

it("reads back any number in either convention, and any date in any spelling", () => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 1e11 }), fc.constantFrom("en-US", "de-DE", "de-CH"), (cents, locale) => {
      const written = (cents / 100).toLocaleString(locale);
      const sentence = locale === "en-US" ? `It is ${written} in all.` : `Das ist ${written} im Ganzen.`;
      expect(figuresIn(sentence)[0].value).toBe(cents / 100);
    }),
  );
  const days = fc.date({ min: new Date("1900-01-01"), max: new Date("2099-12-31"), noInvalidDate: true });
  fc.assert(
    fc.property(
      days,
      fc.constantFrom("en-US", "en-GB", "de-DE", "fr-FR", "es-ES", "ja-JP"),
      fc.constantFrom("long", "numeric"),
      (date, locale, month) => {
        const written = date.toLocaleDateString(locale, { year: "numeric", month, day: "numeric", timeZone: "UTC" });
        expect(datesIn(written)[0].readings).toContainEqual({
          year: date.getUTCFullYear(),
          month: date.getUTCMonth() + 1,
          day: date.getUTCDate(),
        });
      },
    ),
  );
});

it("finds nothing invented in an answer that is its own context", async () => {
  const words = fc.array(
    fc.oneof(
      fc.constantFrom(
        "Ada",
        "Quill",
        "$4.2M",
        "12%",
        "2025-03-04",
        "https://a.example/b",
        "KX41TP",
        "nine",
        "cost",
        ".",
      ),
      fc.string({ maxLength: 5 }),
    ),
  );
  await fc.assert(
    fc.asyncProperty(words, async (parts) => {
      const text = parts.join(" ").replaceAll("\\", "");
      const { findings } = await check("", text, text);
      expect(findings.filter(({ rule }) => /date|name|address|reference|quotation/.test(rule))).toEqual([]);
    }),
  );
});
