import type { ReplyStreams } from "taffrail";
import type { Piece } from "./formats/format.ts";
import { type Frame, rawOf } from "./frames.ts";

interface Lane {
  /** What came out of the filter and has not been sent on. */
  unsent: string;
  /** How many pieces wait. */
  waiting: number;
  isEnded: boolean;
}

interface Waiting {
  frame: Frame;
  pieces: { piece: Piece; lane: Lane }[];
}

/**
 * Holds each event until the filter has given its text back, and then lets it go with its own bytes. Where the filter
 * changed the text, the events that were to carry it carry the changed text instead.
 */
export interface Gate {
  push(frame: Frame, pieces: Piece[]): Promise<void>;
  endTexts(): Promise<void>;
  /** The frames that may be sent now. */
  release(): Frame[];
  /** The frames that still wait, as they came. */
  rest(): Frame[];
}

/** The frame of an event whose text was changed. Log probabilities spell the text as it was. */
export function rewritten({ event }: Frame): Frame {
  for (const holder of [event, ...(event.choices ?? [])])
    holder.logprobs &&= Array.isArray(holder.logprobs) ? [] : null;
  for (const { delta } of event.choices ?? []) delete delta?.reasoning_details;
  return { event, raw: rawOf(event) };
}

function isReady({ piece: { holder, key }, lane }: Waiting["pieces"][number]): boolean {
  const text: string = holder[key];
  if (lane.isEnded) return true;
  // The last piece stays, to carry whatever the filter has yet to give.
  return lane.waiting > 1 && (lane.unsent.length >= text.length || !text.startsWith(lane.unsent));
}

export function createGate(streams: ReplyStreams): Gate {
  const lanes = new Map<string, Lane>();
  const queue: Waiting[] = [];

  function settle({ frame, pieces }: Waiting): Frame {
    let isChanged = false;
    for (const { piece, lane } of pieces) {
      const text: string = piece.holder[piece.key];
      const given = --lane.waiting > 0 && lane.unsent.startsWith(text) ? text : lane.unsent;
      lane.unsent = lane.unsent.slice(given.length);
      piece.holder[piece.key] = given;
      isChanged ||= given !== text;
    }
    return isChanged ? rewritten(frame) : frame;
  }

  return {
    async push(frame, given) {
      const pieces: Waiting["pieces"] = [];
      for (const piece of given) {
        const lane = lanes.get(piece.lane) ?? { unsent: "", waiting: 0, isEnded: false };
        lanes.set(piece.lane, lane);
        lane.unsent += await streams.push(piece.lane, piece.kind, piece.holder[piece.key]);
        lane.waiting++;
        pieces.push({ piece, lane });
      }
      queue.push({ frame, pieces });
    },
    async endTexts() {
      for (const [id, lane] of lanes) {
        lane.unsent += await streams.end(id);
        lane.isEnded = true;
      }
      lanes.clear();
    },
    release() {
      const frames: Frame[] = [];
      for (const waiting of queue) {
        if (!waiting.pieces.every(isReady)) break;
        frames.push(settle(waiting));
      }
      queue.splice(0, frames.length);
      return frames;
    },
    rest: () => queue.map(({ frame }) => frame),
  };
}
