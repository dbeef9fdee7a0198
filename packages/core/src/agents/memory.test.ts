import fc from "fast-check";
import { expect, it } from "vitest";
import { createAgentGuard } from "./agent-guard.ts";
import { withinLimit, withRemembered } from "./memory.ts";

const step = (id, content) => [
  { role: "assistant", content: "", toolCalls: [{ id, name: "read_page", args: {} }] },
  { role: "tool", name: "read_page", toolCallId: id, content },
];
const user = (content) => ({ role: "user", content });

it("puts back whatever stretch of a run was dropped, in order", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 8 }), fc.nat(), fc.nat(), fc.boolean(), (length, from, count, isCounted) => {
      const steps = Array.from({ length: length + 1 }, (_, at) =>
        step(isCounted ? "call_0" : `call_${at}_a8Kq2`, `Page ${at}`),
      );
      const whole = [user("Read."), ...steps.flat()];
      const left = steps.toSpliced(from % length, count % (length - (from % length) + 1));
      expect(withRemembered([user("Read."), ...left.flat()], whole.slice(0, -2))).toEqual(whole);
    }),
  );
});

it("loses nothing when the model says the same thing twice", () => {
  const whole = [
    user("One."),
    { role: "assistant", content: "Noted." },
    user("Two."),
    { role: "assistant", content: "Noted." },
    user("Three."),
  ];
  expect(withRemembered(whole.slice(3), whole.slice(0, 3))).toEqual(whole);
});

it("forgets the oldest results first, and the user's words last", () => {
  const record = [user("Read."), ...["a", "b", "c"].flatMap((id) => step(id, id.repeat(900_000)))];
  expect(withinLimit(record)).toEqual([record[0], ...record.slice(3)]);
});

it("does not take one conversation for another whose provider numbers its calls", async () => {
  const guard = createAgentGuard();
  const begin = (messages) => guard.beginTurn({ messages, rewrite: (all, visit) => all.map(visit) });
  const toolCalls = [{ id: "call_0", name: "read_page", args: {} }];
  (await begin([{ role: "user", parts: [{ value: "I am Ada." }] }])).noteCalls(toolCalls);
  const { transcript } = await begin([{ role: "assistant", parts: [], toolCalls }]);
  expect(JSON.stringify(transcript)).not.toContain("Ada");
});
