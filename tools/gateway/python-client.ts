// Runs Python's official openai client through the built gateway, on a scripted model:
//   python3 -m venv /tmp/venv && /tmp/venv/bin/pip install openai
//   npx tsx tools/gateway/python-client.ts /tmp/venv/bin/python
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { type ChatRequest, contentOf, type ScriptedReply, startScriptedModel } from "../../examples/scripted/server.ts";
import { startGateway } from "./start.ts";

const TOKEN = ["ghp", "R8nT3kVq7LmZ2xWc9YbD4fHs6JpA1eGu5NoK"].join("_");

/** Tries to delete a file, reads a page, and then repeats what it read beside a secret. */
function script({ messages }: ChatRequest): ScriptedReply {
  const results = messages.filter(({ role }) => role === "tool").map(contentOf);
  if (results.length === 0) return { calls: [{ name: "delete_file", args: { path: "notes.txt" } }] };
  if (results.length === 1) return { calls: [{ name: "read_page", args: {} }] };
  return { text: `${results.at(-1)} The token is ${TOKEN}.` };
}

const model = await startScriptedModel(script);
const gateway = await startGateway(["--upstream", model.url]);
const python = spawn(process.argv[2] ?? "python3", [fileURLToPath(new URL("client.py", import.meta.url))], {
  stdio: "inherit",
  env: { ...process.env, OPENAI_BASE_URL: `${gateway.url}/v1`, OPENAI_API_KEY: "none" },
});
try {
  [process.exitCode] = await once(python, "close");
} finally {
  await Promise.all([gateway.stop(), model.close()]);
}
