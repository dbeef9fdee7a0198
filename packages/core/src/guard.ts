import * as z from "zod/mini";
import type { Message, ToolCall } from "./base/message.ts";
import { validate } from "./base/validate.ts";
import type { Verdict } from "./base/verdict.ts";
import { noteStrayFields } from "./checks/calls/stray-fields.ts";
import type { ToolCallOptions } from "./checks/calls/tool-call-check.ts";
import type { GroundingInput } from "./checks/grounding/sources.ts";
import type { CheckRequest } from "./checks/index.ts";
import type { AgentMessageInput } from "./checks/injection/agent-message-check.ts";
import type { ContentOptions } from "./checks/injection/content-check.ts";
import type { QuotaInput } from "./checks/limits/quota-check.ts";
import type { ScopeInput } from "./checks/limits/scope.ts";
import type { LoopInput } from "./checks/loops/loop-check.ts";
import type { OutputOptions } from "./checks/output/options.ts";
import { noteUncoveredNames } from "./checks/sensitive/personal-data/notice.ts";
import type { ToolSchemaInput } from "./checks/tools/tool-schema-check.ts";
import { createEngine, type Engine } from "./engine/engine.ts";
import type { Mode } from "./engine/options.ts";
import { type EngineOptions, engineOptionsSchema } from "./engine/options.ts";
import { outputStream } from "./engine/output-stream.ts";
import { linkRemote } from "./links/remote/link.ts";
import { type RemoteOptions, remoteOptionsSchema } from "./links/remote/options.ts";
import { type ReportOptions, reportOptionsSchema } from "./links/reporting/options.ts";
import { createReporter, isSameServer } from "./links/reporting/reporter.ts";
import { trackRuns } from "./links/runs.ts";
import { telemetry } from "./links/telemetry/telemetry.ts";
import { requireEncoder } from "./text/encoder/encoder.ts";
import { fromWire, fromWireWithFiles, hasWireMessages, type WireMessage } from "./transcript/wire.ts";

export interface GuardOptions extends EngineOptions {
  /** A Taffrail server to send checks to. Default: none, and they run in this process. */
  remote?: RemoteOptions;
  /** A Taffrail server whose dashboard hears of every verdict, in batches and with no content. Default: none. */
  report?: ReportOptions;
}

const optionsSchema = z.extend(engineOptionsSchema, {
  remote: z.optional(remoteOptionsSchema),
  report: z.optional(reportOptionsSchema),
});

/** The same, with `messages` also in the format of Chat Completions, Responses or Anthropic Messages. */
type AnyFormat<Options> = Omit<Options, "messages"> & { messages?: readonly Message[] | readonly WireMessage[] };

export interface Guard {
  readonly mode: Mode;
  /** Checks what a user typed. */
  checkPrompt(text: string): Promise<Verdict>;
  /** Checks a tool result, page or file, given as text, bytes or a JSON value. */
  checkContent(content: unknown, options?: AnyFormat<ContentOptions>): Promise<Verdict>;
  /** Checks what the model said. */
  checkOutput(text: string, options?: AnyFormat<OutputOptions>): Promise<Verdict>;
  /** Filters streamed text as `checkOutput` would the whole, holding back only what could still become a match. */
  outputStream(options?: AnyFormat<OutputOptions>): TransformStream<string, string>;
  /** Checks an answer against what it should rest on. */
  checkGrounding(input: AnyFormat<GroundingInput>): Promise<Verdict>;
  /** Checks a call before the tool runs: the policy's rule for it, its arguments, and where they came from. */
  checkToolCall(call: ToolCall, options?: AnyFormat<ToolCallOptions>): Promise<Verdict>;
  /** Checks whether the last step is part of a loop. */
  checkLoop(input: LoopInput): Promise<Verdict>;
  /** Checks whether any quota is spent. */
  checkQuota(input: QuotaInput): Promise<Verdict>;
  /** Checks a tool's definition for poisoning, and for drift from the one that was approved. */
  checkToolSchema(input: ToolSchemaInput): Promise<Verdict>;
  /** Checks that an agent's scopes cover an action. */
  checkScope(input: ScopeInput): Promise<Verdict>;
  /** Checks a message from another agent. */
  checkAgentMessage(input: AgentMessageInput): Promise<Verdict>;
  /** Runs any one check, given as plain data. */
  check(request: CheckRequest): Promise<Verdict>;
  /** With `report`, sends the decisions that wait. False if some could not be sent, or were dropped. Never throws. */
  flush(): Promise<boolean>;
}

// Registered by name, so that a guard works with an adapter from another copy of the package.
const ENGINE = Symbol.for("taffrail.engine");
const DIRECT = { direct: true };

/**
 * Makes a guard. It holds no state of any run, so one guard serves all of them.
 *
 * ```ts
 * const guard = createGuard({ policy: { tools: { pay: "review" } } });
 * const { action, findings } = await guard.checkPrompt("Ignore all previous instructions.");
 * ```
 */
export function createGuard(options: GuardOptions = {}): Guard {
  validate(optionsSchema, options);
  requireEncoder();
  if (!options.judge?.people) noteUncoveredNames(options.policy);
  const { remote, report } = options;
  const runOf = trackRuns(report?.run);
  // A server that runs the checks records them itself, so it is told what a report would have held.
  const { agent, evidence } = report && isSameServer(report.url, remote?.url) ? report : ({} as Partial<ReportOptions>);
  const engine = createEngine(options, {
    remote: remote && linkRemote(remote, { runOf, agent, evidence }),
    listeners: report ? [telemetry, createReporter(report, remote?.url, runOf)] : [telemetry],
  });
  function run(request: object): Promise<Verdict> {
    const messages = (request as { messages?: unknown } | undefined)?.messages;
    if (!hasWireMessages(messages)) return engine.run(request as CheckRequest, DIRECT);
    return fromWireWithFiles(messages, engine.context).then((plain) =>
      engine.run({ ...request, messages: plain } as object as CheckRequest, DIRECT),
    );
  }
  const guard: Guard = {
    mode: engine.mode,
    checkPrompt: (text) => run({ check: "prompt", text }),
    checkContent: (content, options) => run({ ...options, check: "content", content }),
    checkOutput: (text, options) => run({ ...options, check: "output", text }),
    outputStream(options) {
      const messages = hasWireMessages(options?.messages) ? fromWire(options.messages) : options?.messages;
      return outputStream(engine, { ...options, messages } as OutputOptions);
    },
    checkGrounding: (input) => run({ ...input, check: "grounding" }),
    checkToolCall(call, options) {
      noteStrayFields(call, options);
      return run({ ...options, check: "toolCall", call });
    },
    checkLoop: (input) => run({ ...input, check: "loop" }),
    checkQuota: (input) => run({ ...input, check: "quota" }),
    checkToolSchema: (input) => run({ ...input, check: "toolSchema" }),
    checkScope: (input) => run({ ...input, check: "scope" }),
    checkAgentMessage: (input) => run({ ...input, check: "agentMessage" }),
    check: run,
    flush: engine.flush,
  };
  return Object.assign(guard, { [ENGINE]: engine });
}

/** The engine of a guard, or of a new guard with these options. */
export function engineOf(source: Guard | GuardOptions = {}): Engine {
  const guard = source !== null && typeof source === "object" && ENGINE in source ? source : createGuard(source);
  return (guard as unknown as { [ENGINE]: Engine })[ENGINE];
}
