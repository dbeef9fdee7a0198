import { createParser } from "eventsource-parser";
import type { Json } from "./formats/format.ts";

/** One block of an event stream, up to its blank line. A comment has no event. */
export interface Frame {
  raw: string;
  event?: Json;
}

/** Characters in one event, and in all the events that wait for a reply's calls to be judged. */
export const LONGEST_HELD = 64_000_000;
// A carriage return at the end of a chunk may be the first half of a line's end.
const LINE_END = /\r\n|\n|\r(?!$)/g;

function eventOf(data: string): Json {
  if (data.trim() === "[DONE]") return "[DONE]";
  try {
    return Object(JSON.parse(data));
  } catch {
    throw new Error("Taffrail cannot check the provider's stream: an event is not JSON.");
  }
}

/** Returns a function that takes the next text of a stream, or nothing at its end, and gives the frames that it ends. */
export function frameReader(): (text?: string) => Frame[] {
  let event: Json;
  let [raw, line, carried] = ["", "", ""];
  const parser = createParser({
    onEvent({ data }) {
      event = data === "" ? undefined : eventOf(data);
    },
  });
  return (text) => {
    const frames: Frame[] = [];
    function endLine(end: string): void {
      // A line at a time, so that each event is known together with its own bytes.
      parser.feed(`${line}\n`);
      raw += line + end;
      if (line === "") {
        if (raw) frames.push({ raw, event });
        [raw, event] = ["", undefined];
      }
      line = "";
    }
    const chunk = carried + (text ?? "");
    let start = 0;
    for (const { 0: end, index } of chunk.matchAll(LINE_END)) {
      line += chunk.slice(start, index);
      start = index + end.length;
      endLine(end);
    }
    carried = chunk.endsWith("\r") ? "\r" : "";
    line += chunk.slice(start, chunk.length - carried.length);
    if (text === undefined) for (const end of [carried, ""]) endLine(end);
    if (raw.length + line.length > LONGEST_HELD)
      throw new Error(
        `Taffrail cannot check the provider's stream: an event is longer than ${LONGEST_HELD} characters.`,
      );
    return frames;
  };
}

/** The frames of a body, in the batches in which they arrive. */
export async function* framesOf(reader: ReadableStreamDefaultReader<Uint8Array>): AsyncGenerator<Frame[]> {
  const decoder = new TextDecoder();
  const read = frameReader();
  for (let next = await reader.read(); !next.done; next = await reader.read())
    yield read(decoder.decode(next.value, { stream: true }));
  yield read();
}

export function rawOf(event: Json): string {
  return `${event.type ? `event: ${event.type}\n` : ""}data: ${typeof event === "string" ? event : JSON.stringify(event)}\n\n`;
}
