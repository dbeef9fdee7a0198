import type { LanguageModelMiddleware } from "ai";

// Taken from the installed SDK's own middleware type, so that they fit version 6 and version 7 alike.

type WrapGenerate = NonNullable<LanguageModelMiddleware["wrapGenerate"]>;
type WrapStream = NonNullable<LanguageModelMiddleware["wrapStream"]>;

export type CallOptions = Parameters<WrapGenerate>[0]["params"];
export type Prompt = CallOptions["prompt"];
export type GenerateResult = Awaited<ReturnType<WrapGenerate>>;
export type Content = GenerateResult["content"][number];
export type StreamPart = Awaited<ReturnType<WrapStream>>["stream"] extends ReadableStream<infer Part> ? Part : never;
export type ToolCallPart = Extract<Content, { type: "tool-call" }>;

/** A message or a part of one, in a prompt or in the SDK's `ModelMessage` form. */
export type Fields = Record<string, unknown>;
