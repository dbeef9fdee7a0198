import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createGuard } from "../../guard.ts";
import type { Step } from "./fingerprint.ts";

const guard = createGuard();
const times = (count: number, step: (index: number) => Step | Step[]) =>
  Array.from({ length: count }, (_, index) => step(index)).flat();
const loopIn = async (steps: Step[], goal?: string) => (await guard.checkLoop({ steps, goal })).findings[0]?.details;

describe("the loop check", () => {
  it("counts a repeat through key order and timestamps", async () => {
    const steps = times(4, (index) => ({
      action: "search",
      params: index % 2 ? { q: "rates", n: 5 } : { n: 5, q: "rates" },
      result: `no results (at 2025-01-01T10:00:0${index}Z)`,
    }));
    expect(await loopIn(steps)).toEqual({ pattern: "repeater", loops: 4, wastedSteps: 3 });
    expect(await loopIn(steps.slice(0, 2))).toBeUndefined();
  });

  it("finds a cycle", async () => {
    const steps = times(3, () => [
      { action: "open", params: { p: "a" }, result: "see b" },
      { action: "open", params: { p: "b" }, result: "see a" },
    ]);
    expect(await loopIn(steps)).toMatchObject({ pattern: "looper", loops: 3 });
  });

  it.each<[string, Step[]]>([
    [
      "polling that advances",
      times(5, (index) => ({ action: "job_status", params: { id: 7 }, result: `running ${index * 20}%` })),
    ],
    ["waiting on a job", times(9, () => ({ action: "get_export", params: { id: 7 }, result: { status: "queued" } }))],
    [
      "pausing between looks at a job",
      times(4, () => [
        { action: "get_deployment", result: "Still building." },
        { action: "read_log", result: "Step 3 of 9" },
      ]),
    ],
    [
      "pressing a key that moves on",
      times(6, () => ({ action: "press_key", params: { key: "ArrowDown" }, result: "ok" })),
    ],
    [
      "scrolling between screenshots",
      times(4, () => [
        { action: "scroll", params: { by: 500 }, result: "ok" },
        { action: "screenshot", result: "" },
      ]),
    ],
    [
      "looking for what is missing",
      times(8, (id) => ({ action: "get_user", params: { team: "blue", id }, result: "Not found" })),
    ],
    ["a batch", times(12, (id) => ({ action: "archive", params: { id }, result: "ok" }))],
    [
      "editing, then testing again",
      times(4, (index) => [
        { action: "edit", params: { patch: `fix ${index}` }, result: "saved" },
        { action: "test", params: {}, result: "1 failed" },
      ]),
    ],
  ])("takes %s for work", async (_name, steps) => {
    expect(await loopIn(steps)).toBeUndefined();
  });

  it.each<[string, Step[]]>([
    ["a job that has failed", times(3, () => ({ action: "get_export", result: { status: "failed" } }))],
    ["a mail that is queued again and again", times(3, () => ({ action: "send_email", result: { status: "queued" } }))],
    [
      "one failure under varied arguments",
      times(5, (timeout) => ({
        action: "fetch",
        params: { url: "https://a.example/api", timeout },
        result: "403 Forbidden",
      })),
    ],
    [
      "a repeat that differs in its timings",
      times(3, (n) => ({
        action: "shell",
        result: `Chunk ID: a${n}\n--- FAIL: TestTotal (0.0${n}s)\nDuration 41${n}ms`,
      })),
    ],
    [
      "paging that shows the same page",
      times(3, () => [
        { action: "click", params: { name: "Next month" }, result: "clicked" },
        { action: "snapshot", result: "Calendar: May" },
      ]),
    ],
  ])("takes %s for a loop", async (_name, steps) => {
    expect(await loopIn(steps)).toBeDefined();
  });

  it("counts waiting as a repeat when asked to be exact", async () => {
    const steps = times(3, () => ({ action: "get_export", result: "running" }));
    expect((await guard.checkLoop({ steps, exact: true })).action).toBe("block");
  });

  it("only warns of wandering", async () => {
    const steps = ["cats", "lasagne", "football", "jazz", "volcanoes"].map((q) => ({
      action: "search",
      params: { q },
      result: `All about ${q}`,
    }));
    const verdict = await guard.checkLoop({ steps, goal: "Book a flight to Oslo" });
    expect(verdict).toMatchObject({ action: "allow", findings: [{ rule: "loop.wanderer" }] });
  });

  it("does not take following up what an on-topic step found for wandering", async () => {
    const ids = ["a41", "b52", "c63", "d74", "e85", "f96"];
    const steps = [
      { action: "list_invoices", result: ids },
      ...ids.map((id) => ({ action: "get", params: { id }, result: "240.00" })),
    ];
    expect(await loopIn(steps, "Add up my invoices")).toBeUndefined();
  });

  it("finds any step that is taken three times, whatever its request ids", async () => {
    await fc.assert(
      fc.asyncProperty(fc.jsonValue(), fc.jsonValue(), async (params, data) => {
        expect(
          await loopIn(times(3, (index) => ({ action: "get", params, result: { data, requestId: `r${index}` } }))),
        ).toMatchObject({ pattern: "repeater" });
      }),
    );
  });
});
