import { RemoteError } from "../../base/errors/remote-error.ts";
import { textOf } from "../../base/message-text.ts";
import type { Policy } from "../../base/policy/policy.ts";
import type { Verdict } from "../../base/verdict.ts";
import type { CheckRequest } from "../../checks/index.ts";
import { createEngine, type Engine } from "../../engine/engine.ts";
import type { AskServer, Outcome } from "../../engine/links.ts";
import type { RemoteOutcome, RunOptions } from "../../engine/options.ts";
import { keyOfValue } from "../../text/read/value-key.ts";
import { keepingCallOrder } from "./call-order.ts";
import { isSameVerdict, mergeVerdicts } from "./merge.ts";
import type { Recording, RemoteOptions } from "./options.ts";
import { createTransport } from "./transport.ts";
import { bytesOf, decodeVerdict, encodeRequest } from "./wire.ts";

const HERE: RunOptions = { quiet: true, local: true };

/** The policy as JSON can hold it. A rule that is code lifts the default for its tool, as `"inspect"` does. */
function toPlainPolicy({ tools, ...policy }: Policy = {}): Policy {
  return tools
    ? {
        ...policy,
        tools: Object.fromEntries(
          Object.entries(tools).map(([name, rule]) => [name, typeof rule === "string" ? rule : "inspect"]),
        ),
      }
    : policy;
}

/** The request less what earlier steps have sent. Undefined when it is all history. */
function withoutHistory(request: CheckRequest, isDirect: boolean): CheckRequest | undefined {
  if (request.check === "toolCall") return request.messages?.length ? { ...request, messages: undefined } : request;
  if (request.check === "output")
    return request.messages?.length ? { ...request, messages: undefined, systemPrompt: undefined } : request;
  return !isDirect && (request.check === "loop" || request.check === "grounding") ? undefined : request;
}

/** The request as the server will read it: JSON drops a Map's entries and turns a Date into text. */
function asSent(request: CheckRequest): CheckRequest {
  const value = request.check === "content" ? request.content : request.check === "toolCall" ? request.call.args : "";
  if (typeof value === "string" || keyOfValue(value) !== undefined || (request.check === "content" && bytesOf(value)))
    return request;
  const plain: unknown = JSON.parse(textOf(value) || '""');
  return request.check === "toolCall"
    ? { ...request, call: { ...request.call, args: plain } }
    : ({ ...request, content: plain } as CheckRequest);
}

/** The server keeps the agent's profile, so a run here must not count the call a second time. */
function unobserved(request: CheckRequest): CheckRequest {
  return request.check === "toolCall" ? { ...request, agentId: undefined } : request;
}

function fallBack(error: RemoteError, fallback: NonNullable<RemoteOptions["onError"]>): Partial<Outcome> {
  const remote: RemoteOutcome = { status: "failed", error: error.message, fallback };
  if (fallback === "local") return { remote };
  if (fallback === "allow") return { remote, verdict: { action: "allow", score: 0, findings: [] } };
  const finding = {
    type: "limit",
    rule: "remote.unavailable",
    severity: "high",
    score: 1,
    message: `This could not be checked. ${error.message}`,
    allowWith: 'remote: { onError: "local" }',
  } as const;
  return { remote, verdict: { action: "block", score: 1, findings: [finding] } };
}

export function connect(engine: Engine, remote: RemoteOptions, { runOf, ...recorded }: Recording): AskServer {
  const { options } = engine;
  const send = createTransport(remote);
  const policy = toPlainPolicy(options.policy);
  const hasCodeRules = Object.values(options.policy?.tools ?? {}).some((rule) => typeof rule !== "string");
  const hasDetectors = Boolean(options.detectors?.length);
  // Knows only what the server is told.
  const plain = hasCodeRules || hasDetectors ? createEngine({ policy, cache: options.cache }) : engine;
  let hasWarned = false;

  /** History goes up only when it changes the verdict, so that the server's record is the true one. */
  async function chooseUpload(request: CheckRequest, isDirect: boolean): Promise<CheckRequest | undefined> {
    const lean = withoutHistory(request, isDirect);
    if (lean === request) return request;
    const whole = await plain.run(unobserved(request), HERE);
    if (!lean) return whole.findings.length > 0 ? request : undefined;
    return isSameVerdict(whole, await plain.run(unobserved(lean), HERE)) ? lean : request;
  }

  async function ask(
    request: CheckRequest,
    { keepPersonalData, direct = false }: RunOptions,
  ): Promise<Partial<Outcome>> {
    const sendable = asSent(request);
    const upload = await chooseUpload(sendable, direct);
    if (!upload) return {};
    const { verdict: theirs, judge } = decodeVerdict(
      await send("POST", "/v1/guard", { ...encodeRequest(upload), policy, ...recorded, run: runOf(request) }),
    );
    const result: Partial<Outcome> = { verdict: theirs, judge, remote: { status: "answered" } };
    const knowsMore =
      sendable !== request || keepPersonalData || (request.check === "toolCall" ? hasCodeRules : hasDetectors);
    if (!knowsMore) return result;
    const runHere = (given: CheckRequest): Promise<Verdict> =>
      engine.run(unobserved(given), { ...HERE, keepPersonalData });
    const recheck = (sanitized: unknown): Promise<Verdict> =>
      runHere({ ...request, [request.check === "content" ? "content" : "text"]: sanitized });
    return {
      ...result,
      verdict: await mergeVerdicts(
        await plain.run(unobserved(sendable), HERE),
        await runHere(request),
        theirs,
        recheck,
      ),
    };
  }

  return keepingCallOrder((request, runOptions) =>
    ask(request, runOptions).catch((error: unknown) => {
      if (!(error instanceof RemoteError)) throw error;
      const { onError = "local" } = remote;
      if (!options.onDecision && !hasWarned)
        console.warn(`Taffrail: ${error.message} Checks fall back to "${onError}"; onDecision hears of each one.`);
      hasWarned = true;
      return fallBack(error, onError);
    }),
  );
}
