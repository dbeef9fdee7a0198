import fc from "fast-check";

// Property tests are seeded, so a failure repeats on every machine.
fc.configureGlobal({ seed: 20_240_611 });

// No test may leave loopback, whatever the developer's shell has set.
process.env.OPENAI_AGENTS_DISABLE_TRACING = "1";
process.env.MASTRA_TELEMETRY_DISABLED = "1";
process.env.MASTRA_OFFLINE = "true";
process.env.LANGSMITH_TRACING = "false";
process.env.LANGCHAIN_TRACING_V2 = "false";
for (const name of [
  "OPENAI_API_KEY",
  "ANTHROPIC_API_KEY",
  "LLM_BASE_URL",
  "LLM_API_KEY",
  "LLM_MODEL",
  "DATABASE_URL",
]) {
  delete process.env[name];
}
