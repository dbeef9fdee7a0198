import type { Exchange } from "./exchange.ts";
import type { Format, Json, Reply, Text } from "./formats/format.ts";
import { type Frame, framesOf, LONGEST_HELD, rawOf } from "./frames.ts";
import { createGate, rewritten } from "./gate.ts";
import { aliasKey } from "./history.ts";
import { settle, UpstreamFailure } from "./settle.ts";

type Reader = ReadableStreamDefaultReader<Uint8Array>;

function isError(event: Json): boolean {
  return event?.type === "error" || Boolean(event?.error && !event.choices?.length);
}

/** Reads a streamed reply to its end, and shows no one. */
async function readWhole(format: Format, reader: Reader): Promise<Reply> {
  const reading = format.read();
  for await (const frames of framesOf(reader)) {
    for (const { event } of frames) {
      if (isError(event)) throw new UpstreamFailure(Response.json(event, { status: 502 }));
      if (event) reading.take(event);
    }
  }
  const reply = reading.reply();
  if (!reply) throw new Error("The provider's stream ended before its reply did.");
  return reply;
}

async function* filtered(
  exchange: Exchange,
  open: (response: Response) => Reader,
  response: Response,
): AsyncGenerator<string> {
  const { guard, format, turn } = exchange;
  const reading = format.read();
  const gate = createGate(turn.streams(true));
  const cleaned = new Map<string, string>();
  const tail: Frame[] = [];
  let tailLength = 0;
  let isHolding = turn.holdsAnswer;

  async function withWholesCleaned(frame: Frame, wholes: Text[]): Promise<Frame> {
    let isChanged = false;
    for (const { holder, key, kind } of wholes) {
      const safe = cleaned.get(kind + holder[key]) ?? (await turn.clean(holder[key], kind, true));
      cleaned.set(kind + holder[key], safe);
      if (safe === holder[key]) continue;
      Object.assign(holder, { [key]: safe }, holder.logprobs && { logprobs: [] });
      isChanged = true;
    }
    return isChanged ? rewritten(frame) : frame;
  }

  function released(): string {
    const frames = gate.release();
    for (const { event } of frames) if (event) reading.sent(event);
    return frames.map(({ raw }) => raw).join("");
  }

  for await (const frames of framesOf(open(response))) {
    let ready = "";
    for (const frame of frames) {
      const { event, raw } = frame;
      if (isError(event)) return yield ready + (guard.isEnforcing ? released() : "") + raw;
      const { pieces = [], wholes = [], endsTexts, isTail } = event ? reading.take(event) : {};
      if (!guard.isEnforcing) {
        // The last events wait for the reports, since a client hangs up once it has them.
        isHolding ||= isTail === true && reading.reply() !== undefined;
        if (isHolding) tail.push(frame);
        else ready += raw;
        continue;
      }
      if (endsTexts && !isHolding) await gate.endTexts();
      isHolding ||= isTail === true;
      if (isHolding) {
        tail.push(frame);
        tailLength += raw.length;
      } else await gate.push(await withWholesCleaned(frame, wholes), pieces);
    }
    if (tailLength > LONGEST_HELD)
      throw new Error(`Taffrail cannot check a reply of more than ${LONGEST_HELD} characters.`);
    ready += released();
    if (ready) yield ready;
  }

  const reply = reading.reply();
  if (!reply) {
    // The stream broke off. Half a call is not passed on.
    await gate.endTexts();
    return yield released();
  }
  try {
    const settled = await settle(exchange, reply, (next) => readWhole(format, open(next)));
    if (settled.rest.id !== reply.rest.id) guard.remember(aliasKey(reply.rest.id), settled.rest.id);
    yield settled === reply
      ? [...gate.rest(), ...tail].map(({ raw }) => raw).join("")
      : reading.remainder(settled).map(rawOf).join("");
  } catch (error) {
    if (!(error instanceof UpstreamFailure)) throw error;
    const body: Json = await error.response.json().catch(() => undefined);
    yield rawOf(format.errorEvent(body?.error ?? { type: "api_error", message: error.message }));
  }
}

/** The provider's stream, filtered. It reads from the provider only as fast as the caller reads from it. */
export function guardStream(exchange: Exchange, response: Response): ReadableStream<Uint8Array> {
  let reader = (response.body as ReadableStream<Uint8Array>).getReader();
  let isCancelled = false;
  function open(next: Response): Reader {
    if (next !== response) reader = (next.body as ReadableStream<Uint8Array>).getReader();
    if (isCancelled) reader.cancel().catch(() => {});
    return reader;
  }
  const texts = filtered(exchange, open, response);
  const encoder = new TextEncoder();
  const stop = (reason?: unknown): Promise<void> => reader.cancel(reason).catch(() => {});
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await texts.next().catch(async (error: unknown) => {
        await stop();
        throw error;
      });
      if (isCancelled) return;
      if (!done) return controller.enqueue(encoder.encode(value));
      controller.close();
      await stop();
    },
    cancel(reason) {
      isCancelled = true;
      return stop(reason);
    },
  });
}
