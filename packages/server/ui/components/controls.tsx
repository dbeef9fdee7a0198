import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Task } from "../task.ts";

interface ChoiceProps {
  label: string;
  /** What to show, by value. */
  options: Record<string, string>;
  value: string;
  onChange(value: string): void;
}

export function Select({ label, options, value, onChange }: ChoiceProps): JSX.Element {
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {Object.entries(options).map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function Segments({ label, options, value, onChange }: ChoiceProps): JSX.Element {
  return (
    <fieldset class="segments" aria-label={label}>
      {Object.entries(options).map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

interface TaskButtonProps {
  task: Task;
  work(): Promise<unknown>;
  look?: "primary" | "danger";
  children: JSX.Element | string | (JSX.Element | string)[];
}

export function TaskButton({ task, work, look, children }: TaskButtonProps): JSX.Element {
  // By the second click of a double click, another row's button may have moved into this place.
  const click = ({ detail }: MouseEvent): unknown => detail < 2 && task.run(work);
  return (
    <button type="button" class={look} aria-busy={task.isBusy} onClick={click}>
      {children}
    </button>
  );
}

/** A value that is shown once. It selects itself too, since a page with no TLS has no clipboard. */
export function Secret({ label, value }: { label: string; value: string }): JSX.Element {
  const [isCopied, setCopied] = useState(false);
  const copy = (): unknown =>
    navigator.clipboard.writeText(value).then(
      () => setCopied(true),
      () => {},
    );
  return (
    <div class="row secret">
      <input readOnly aria-label={label} value={value} onFocus={(event) => event.currentTarget.select()} />
      {navigator.clipboard && (
        <button type="button" onClick={copy}>
          {isCopied ? "Copied" : "Copy"}
        </button>
      )}
    </div>
  );
}
