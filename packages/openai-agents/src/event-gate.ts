import type { StreamEvent } from "@openai/agents";
import type { ReplyStreams, TextKind } from "taffrail";
import { piecesOf } from "./raw-events.ts";

interface Lane {
  kind: TextKind;
  itemId?: string;
  /** What went into the filter and has not come out. */
  unconfirmed: string;
  /** What came out of the filter and has not been sent on. */
  unsent: string;
}

interface Waiting {
  event: StreamEvent;
  pieces: { lane: Lane; length: number }[];
}

/**
 * The SDK repeats a text in raw events and provider data, in shapes that cannot all be rewritten. So events wait until
 * the filter has given their text back unchanged. From the first change on, only the filtered answer is sent.
 */
export interface EventGate {
  push(event: StreamEvent): Promise<StreamEvent[]>;
  /** `isChanged` says that the whole reply differs from what the model said. */
  end(isChanged: boolean): Promise<StreamEvent[]>;
}

export function createEventGate(streams: ReplyStreams): EventGate {
  const lanes = new Map<string, Lane>();
  let queue: Waiting[] = [];
  let hasDiverged = false;

  function receive(lane: Lane, safe: string, isFinal: boolean): void {
    hasDiverged ||= isFinal ? lane.unconfirmed !== safe : !lane.unconfirmed.startsWith(safe);
    lane.unconfirmed = hasDiverged ? "" : lane.unconfirmed.slice(safe.length);
    lane.unsent += safe;
  }

  async function endLanes(keep: (id: string, lane: Lane) => boolean): Promise<void> {
    for (const id of streams.openIds()) {
      const lane = lanes.get(id) as Lane;
      if (!keep(id, lane)) receive(lane, await streams.end(id), true);
    }
  }

  function filteredAnswer(): StreamEvent[] {
    const events: StreamEvent[] = queue.some(({ event }) => event.type === "response_started")
      ? [{ type: "response_started" }]
      : [];
    queue = [];
    for (const lane of lanes.values()) {
      if (lane.kind === "answer" && lane.unsent)
        events.push({ type: "output_text_delta", delta: lane.unsent, itemId: lane.itemId });
      lane.unsent = "";
    }
    return events;
  }

  function release(isFinal: boolean): StreamEvent[] {
    if (hasDiverged) return filteredAnswer();
    let cleared = 0;
    for (const { pieces } of queue) {
      if (!pieces.every(({ lane, length }) => lane.unsent.length >= length)) break;
      for (const { lane, length } of pieces.splice(0)) lane.unsent = lane.unsent.slice(length);
      cleared++;
    }
    // A provider's event can come just before the delta that is made from it, and `response_started` before both.
    const mayPrecedeDelta = !isFinal && (queue[cleared]?.event.type ?? "output_text_delta") === "output_text_delta";
    if (mayPrecedeDelta && queue[cleared - 1]?.event.type === "model") cleared--;
    if (!isFinal && queue[cleared - 1]?.event.type === "response_started") cleared--;
    return queue.splice(0, cleared).map(({ event }) => event);
  }

  return {
    async push(event) {
      const pieces: Waiting["pieces"] = [];
      for (const { lane: id, kind, text } of piecesOf(event)) {
        // A text's last word would otherwise hold up all that follows. Only parallel calls interleave.
        await endLanes((other, lane) => other === id || (kind === "preview" && lane.kind === "preview"));
        const lane = lanes.get(id) ?? {
          kind,
          itemId: (event as { itemId?: string }).itemId,
          unconfirmed: "",
          unsent: "",
        };
        lanes.set(id, lane);
        lane.unconfirmed += text;
        receive(lane, await streams.push(id, kind, text), false);
        pieces.push({ lane, length: text.length });
      }
      queue.push({ event, pieces });
      return release(false);
    },
    async end(isChanged) {
      await endLanes(() => false);
      hasDiverged ||= isChanged;
      return release(true);
    },
  };
}
