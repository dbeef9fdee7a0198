import type { JSX } from "preact";
import type { EventView } from "../../src/features/dashboard/contract.ts";
import { toPassages } from "../passages.ts";
import { Untrusted } from "./text.tsx";

function Quoted({ title, children }: { title?: string; children: JSX.Element | JSX.Element[] }): JSX.Element {
  return (
    <div class="quoted">
      {title && (
        <small>
          <Untrusted text={title} />
        </small>
      )}
      <pre>{children}</pre>
    </div>
  );
}

/** What was checked, with each finding marked. `isBrief` leaves out the task, which a timeline shows anyway. */
export function Evidence({ event, isBrief }: { event: EventView; isBrief?: boolean }): JSX.Element | null {
  if (!event.evidence) return null;
  const { text, marks, is_whole, task, origin, origin_tool } = event.evidence;
  const decisive = new Set(event.findings.flatMap(({ rule, decisive }) => (decisive === false ? [] : rule)));
  const title = event.check === "toolCall" ? "Arguments" : is_whole ? "The whole text" : "An excerpt";
  return (
    <>
      {task && !isBrief && (
        <Quoted title="The user asked">
          <Untrusted text={task} />
        </Quoted>
      )}
      <Quoted title={isBrief ? undefined : title}>
        {toPassages(text, marks).map(({ text, rules }, index) =>
          rules.length > 0 ? (
            <mark
              key={index}
              class={rules.some((rule) => decisive.has(rule)) ? undefined : "reported"}
              title={rules.join(", ")}
            >
              <Untrusted text={text} />
            </mark>
          ) : (
            <Untrusted key={index} text={text} />
          ),
        )}
      </Quoted>
      {origin && !isBrief && (
        <Quoted
          title={event.check === "toolCall" ? `They came from the result of ${origin_tool ?? "a tool"}` : "Its context"}
        >
          <Untrusted text={origin} />
        </Quoted>
      )}
    </>
  );
}
