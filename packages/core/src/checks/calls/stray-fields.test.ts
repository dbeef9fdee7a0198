import { afterEach, expect, it, vi } from "vitest";
import { createGuard } from "../../guard.ts";

const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
const messages = [{ role: "user" as const, content: "What is the weather in Oslo?" }];

afterEach(() => warn.mockClear());

it.each([
  [{ name: "weather", arguments: { city: "Oslo" } }, "call.arguments is not read"],
  [{ name: "weather", input: { city: "Oslo" } }, "call.input is not read"],
  [{ name: "weather", args: {}, messages }, "call.messages is not read"],
])("warns once of a field that it does not read: %j", async (call, said) => {
  const guard = createGuard();
  await guard.checkToolCall(call as never);
  expect((await guard.checkToolCall(call as never)).action).toBe("allow");
  expect(warn.mock.calls).toEqual([[expect.stringContaining(said)]]);
});

it("says nothing of a call that has all it needs", async () => {
  await createGuard().checkToolCall({ name: "weather", args: {}, params: {} } as never, { messages });
  expect(warn).not.toHaveBeenCalled();
});
