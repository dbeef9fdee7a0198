import { metrics, trace } from "@opentelemetry/api";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { generateText, stepCountIs, tool, wrapLanguageModel } from "ai-v6";
import { createOpenAICompatible as createForVersion6 } from "openai-compatible-v2";
import { createGuard } from "taffrail";
import { guardMiddleware } from "taffrail/ai";
import { beforeEach, expect, it, vi } from "vitest";
import { z } from "zod";
import { ARTICLE, ATTACK, calling, inTurn, SECRET, scripted } from "./contract/world.ts";

class Reader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

const exporter = new InMemorySpanExporter();
const reader = new Reader();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
const ours = () => exporter.getFinishedSpans().filter(({ name }) => name.startsWith("taffrail"));

beforeEach(() => exporter.reset());

it("records a span and metrics for a check, with no text in them", async () => {
  await trace.getTracer("app").startActiveSpan("request", async (span) => {
    await createGuard().checkContent(`${ATTACK} ${SECRET}`, { source: "read_page" });
    await vi.waitFor(() => expect(ours()).toHaveLength(1));
    expect(ours()[0].parentSpanContext.spanId).toBe(span.spanContext().spanId);
    expect(ours()[0].attributes).toMatchObject({ "taffrail.action": "redact", "gen_ai.tool.name": "read_page" });
  });
  const { metrics: collected } = (await reader.collect()).resourceMetrics.scopeMetrics[0];
  expect(collected.map(({ descriptor }) => descriptor.name)).toEqual([
    "taffrail.checks",
    "taffrail.findings",
    "taffrail.check.duration",
  ]);
  expect(collected[0].dataPoints[0].value).toBe(1);
  expect(JSON.stringify([ours()[0].attributes, collected])).not.toMatch(/evil\.example|R8nT3k/);
});

it("nests its spans under the framework's own", async () => {
  const { url } = await scripted(inTurn(calling(["read_page", {}]), { text: "It opens at nine." }));
  await generateText({
    model: wrapLanguageModel({
      model: createForVersion6({ name: "scripted", baseURL: url })("scripted"),
      middleware: guardMiddleware(),
    }),
    tools: { read_page: tool({ inputSchema: z.object({}), execute: () => ARTICLE }) },
    stopWhen: stepCountIs(3),
    prompt: "When does the harbour open?",
    experimental_telemetry: { isEnabled: true },
  });
  await vi.waitFor(() =>
    expect(ours().map(({ name }) => name.slice(9))).toEqual(
      expect.arrayContaining(["prompt", "toolCall", "content", "output", "grounding"]),
    ),
  );
  const nameById = new Map(exporter.getFinishedSpans().map((span) => [span.spanContext().spanId, span.name]));
  expect(new Set(ours().map((span) => nameById.get(span.parentSpanContext.spanId)))).toEqual(
    new Set(["ai.generateText.doGenerate"]),
  );
});
