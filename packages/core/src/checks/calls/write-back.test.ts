import { expect, it } from "vitest";
import type { Message } from "../../base/message.ts";
import { createGuard } from "../../guard.ts";

const guard = createGuard({ policy: { tools: { "*": "inspect" } } });
const FILE = `port: 80\ndatabase: postgres://shop:${"Tr0ub4dor-x9"}@db/shop`;
const SEEN = "port: 8080\ndatabase: postgres://shop:[SECRET]@db/shop";

function after(name, args, content = FILE): Message[] {
  return [
    { role: "user", content: "Change the port in app.yml to 8080." },
    { role: "assistant", toolCalls: [{ id: "1", name, args }] },
    { role: "tool", name, toolCallId: "1", content },
  ];
}
const READ = after("read_file", { path: "./app.yml" });

it.each([
  [READ, "write_file", { path: "app.yml", content: SEEN }],
  [after("bash", { command: "cat app.yml" }), "bash", { command: `cat >app.yml <<'END'\n${SEEN}\nEND` }],
  [after("get_config", { id: 7 }), "update_config", { id: 7, body: SEEN }],
])("refuses to save a redacted text over its source (%#)", async (messages, name, args) => {
  expect(await guard.checkToolCall({ name, args }, { messages })).toMatchObject({
    action: "block",
    findings: [{ rule: "redaction.write-back" }],
  });
});

it.each([
  [READ, "write_file", { path: "app.example.yml", content: SEEN }],
  [READ, "edit_file", { path: "app.yml", old: "port: 80", new: "port: 8080" }],
  [after("read_file", { path: "app.yml" }, SEEN), "write_file", { path: "app.yml", content: SEEN }],
])("lets a copy, another line or a mark that was always there be written (%#)", async (messages, name, args) => {
  expect((await guard.checkToolCall({ name, args }, { messages })).action).toBe("allow");
});

it("does not take a development database's default password for a secret", async () => {
  expect((await guard.checkContent("DATABASE_URL=postgres://postgres:postgres@db/app")).findings).toEqual([]);
});
