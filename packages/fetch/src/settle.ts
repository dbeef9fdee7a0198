import { type Message, type Ruling, rewriteWire, type ToolCall } from "taffrail";
import { closeHeld, type Exchange, ended, keepHeld } from "./exchange.ts";
import type { Json, Reply } from "./formats/format.ts";
import { heldName, rememberReply } from "./history.ts";

/** How often a model whose every call was refused is told so and asked again. */
const MOST_RETRIES = 3;
const GAVE_UP = "I stopped because the steps that I tried are not permitted.";
const QUOTA_SPENT = "I stopped because this run reached its usage limit.";

/** The provider's answer to a request of the guard's own was an error, which is the caller's to handle. */
export class UpstreamFailure extends Error {
  readonly response: Response;

  constructor(response: Response) {
    super(`The provider answered ${response.status}.`);
    this.response = response;
  }
}

/** One reply of the model, judged. */
interface Round {
  /** What the caller may have. */
  items: Json[];
  allowed: ToolCall[];
  refused: { ruling: Ruling; result?: Json }[];
  /** The reply and its refusals, with real values. */
  said: Message[];
  answer: string;
  isChanged: boolean;
}

function callIn({ guard, format }: Exchange, item: Json, reply: Reply): ToolCall | undefined {
  // The provider has run a call whose output is in the same reply.
  if (item.call_id && reply.items.some((other) => other !== item && other.call_id === item.call_id)) return undefined;
  const message = guard.transcriptOf(format.asMessages([item]), rewriteWire).at(-1);
  return message?.role === "assistant" ? message.toolCalls?.[0] : undefined;
}

async function judge(exchange: Exchange, reply: Reply, before: Message[]): Promise<Round> {
  const { guard, format, turn, tools } = exchange;
  const round: Round = { items: [], allowed: [], refused: [], said: [], answer: "", isChanged: false };
  const found = guard.transcriptOf(format.asMessages(reply.items), rewriteWire).filter(({ role }) => role === "tool");
  for (const result of found) if (result.role === "tool" && result.toolCallId) guard.reportProviderTool(result.name);
  const calls: ToolCall[] = [];
  const reported = new Set<string>();
  for (const given of reply.items) {
    let item = structuredClone(given);
    for (const { holder, key, kind } of format.textsOf(item)) {
      // Some providers give the reasoning twice.
      const safe = await turn.clean(holder[key], kind, reported.has(holder[key]));
      reported.add(holder[key]);
      if (kind === "answer") round.answer += safe;
      if (safe === holder[key]) continue;
      Object.assign(holder, { [key]: safe }, holder.logprobs && { logprobs: [] });
      round.isChanged = true;
    }
    const made = callIn(exchange, given, reply);
    if (made) {
      const call = { ...made, args: await guard.reveal(made.args, turn.transcript) };
      calls.push(call);
      const messages: Message[] = [...before, ...found, { role: "assistant", toolCalls: [...calls] }];
      const ruling = await guard.rule(call, {
        messages,
        tool: tools.find(({ name }) => name === call.name),
        agentId: "agent",
      });
      round.isChanged ||= ruling.outcome !== "run" || call.args !== made.args;
      if (ruling.outcome !== "run") {
        round.refused.push({ ruling, result: format.refusalOf(item, call, ruling.refusal) });
        continue;
      }
      round.allowed.push(call);
      if (call.args !== made.args)
        item = format.itemOf(
          rewriteWire(format.asMessages([item]), (entry) => ({ ...entry, toolCalls: [call] }))[0],
          item,
        );
    }
    round.items.push(item);
  }
  const refusals = guard.transcriptOf(
    round.refused.flatMap(({ result }) => result ?? []),
    rewriteWire,
  );
  round.said = [...found, { role: "assistant", content: round.answer, toolCalls: calls }, ...refusals];
  turn.noteCalls(calls);
  return round;
}

/** Adds up the counts of two replies' usage, however they nest. */
function added(first: Json, second: Json): Json {
  if (typeof first === "number" && typeof second === "number") return first + second;
  if (!first || !second || typeof second !== "object" || Array.isArray(second)) return second ?? first;
  return Object.fromEntries(Object.keys({ ...first, ...second }).map((key) => [key, added(first[key], second[key])]));
}

/**
 * Filters a reply and judges its calls. While all of them are refused, the model is told and asked again through
 * `read`. Returns `first` itself when nothing changes.
 */
export async function settle(
  exchange: Exchange,
  first: Reply,
  read: (response: Response) => Promise<Reply>,
): Promise<Reply> {
  const { guard, format, turn } = exchange;
  let { body } = exchange;
  let [reply, transcript] = [first, turn.transcript];
  const settled: Reply = { items: [], rest: {} };
  const unseen: Json[] = [];
  const absorb = ({ rest }: Reply): void => {
    settled.rest = { ...rest, usage: added(settled.rest.usage, rest.usage) };
  };
  for (let retries = 0; ; retries++) {
    const round = await judge(exchange, reply, transcript);
    const results = round.refused.flatMap(({ result }) => result ?? []);
    const [refusal, call] = [round.refused[0], round.allowed[0]];
    const canTell = results.length === round.refused.length;
    const said = [...format.asMessages(reply.items), ...results];
    const before = transcript;
    transcript = [...transcript, ...round.said];
    unseen.push(...said);
    absorb(reply);
    settled.items.push(...round.items);

    if (call || !refusal) {
      // Refusals beside an allowed call come back with that call's result.
      keepHeld(exchange, reply, transcript.slice(0, transcript.length - results.length));
      if (call && (refusal || retries > 0))
        rememberReply(guard, call, format.messagesOf(exchange.given), { messages: unseen, owed: results });
      const usedOwnTools = transcript[before.length]?.role === "tool";
      const ending = call || usedOwnTools ? undefined : await turn.verify(round.answer);
      if (ending) return ended(exchange, { ...settled, items: [] }, ending);
      if (!guard.isEnforcing || (retries === 0 && !round.isChanged)) return first;
      if (turn.wasRedacted()) settled.rest.taffrail = { action: "redact" };
      return settled;
    }

    const isHeld = heldName(body) !== undefined;
    const messages = format.messagesOf(body);
    body = format.withMessages(body, isHeld ? [messages[0], ...results] : [...messages, ...said]);
    if (isHeld && !body.conversation) body.previous_response_id = reply.rest.id;
    if (retries === MOST_RETRIES || !canTell) {
      const isKept = reply.rest.object === "response" && body.store !== false;
      const closed = isKept && canTell ? await closeHeld(exchange, body, transcript) : undefined;
      if (closed) absorb(closed);
      const { shown } = refusal.ruling;
      const text = shown.findings.some(({ type }) => type === "quota") ? QUOTA_SPENT : GAVE_UP;
      return ended(exchange, settled, { text, shown });
    }
    const response = await exchange.send(body);
    if (!response.ok) throw new UpstreamFailure(response);
    reply = await read(response);
  }
}
