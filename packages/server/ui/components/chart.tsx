import type { JSX } from "preact";
import { useState } from "preact/hooks";

export interface Layer {
  label: string;
  tone: string;
  /** One for each column. */
  values: number[];
}

interface ChartProps {
  label: string;
  starts: string[];
  bucketSeconds: number;
  /** From the bottom up. */
  layers: Layer[];
  format(value: number): string;
}

const LINES = [4, 3, 2, 1, 0];
const LABELS = 6;
const DAY = 86_400;

/** The least round distance between grid lines at which the tallest column fits. */
function stepFor(tallest: number): number {
  const least = Math.max(1, tallest / (LINES.length - 1));
  const power = 10 ** Math.floor(Math.log10(least));
  const steps = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10].map((factor) => factor * power);
  return steps.find((step) => step >= least && Number.isInteger(step)) ?? least;
}

function nameOf(at: string, bucketSeconds: number, isShort: boolean): string {
  const date = { month: "short", day: "numeric" } as const;
  const time = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
  // A day's column runs from midnight in UTC.
  if (bucketSeconds >= DAY) return new Date(at).toLocaleString(undefined, { ...date, timeZone: "UTC" });
  return new Date(at).toLocaleString(undefined, isShort ? (bucketSeconds > 3600 ? date : time) : { ...date, ...time });
}

/** Stacked columns over time. To a keyboard and a screen reader it is a slider that reads out one column at a time. */
export function Chart({ label, starts, bucketSeconds, layers, format }: ChartProps): JSX.Element {
  const [chosen, choose] = useState<number>();
  const last = starts.length - 1;
  const current = Math.min(chosen ?? last, last);
  const totals = starts.map((_, index) => layers.reduce((sum, { values }) => sum + (values[index] ?? 0), 0));
  const step = stepFor(Math.max(...totals));
  const top = step * (LINES.length - 1);
  const when = nameOf(starts[current] ?? "", bucketSeconds, false);
  const readings = layers.map((layer) => ({ ...layer, text: format(layer.values[current] ?? 0) })).reverse();
  const every = Math.ceil(starts.length / LABELS);

  function move(event: KeyboardEvent): void {
    const next = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: last }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    choose(Math.max(0, Math.min(last, next)));
  }

  return (
    <div class="chart">
      <div class="scale" aria-hidden="true">
        {LINES.map((line) => (
          <span key={line}>{format(line * step)}</span>
        ))}
      </div>
      <div
        class="plot"
        role="slider"
        tabIndex={0}
        aria-label={label}
        aria-valuemin={0}
        aria-valuemax={last}
        aria-valuenow={current}
        aria-valuetext={`${when}: ${readings.map(({ label, text }) => `${label} ${text}`).join(", ")}`}
        onKeyDown={move}
        onFocus={() => choose(current)}
        onBlur={() => choose(undefined)}
        onMouseLeave={() => choose(undefined)}
      >
        {starts.map((at, index) => (
          <div key={at} class={index === chosen ? "column chosen" : "column"} onPointerEnter={() => choose(index)}>
            {layers.map(({ tone, values }) =>
              values[index] ? (
                <i key={tone} class={tone} style={{ height: `${(100 * values[index]) / top}%` }} />
              ) : null,
            )}
            {index % every === Math.floor(every / 2) && <span>{nameOf(at, bucketSeconds, true)}</span>}
          </div>
        ))}
        {chosen !== undefined && (
          <div
            class="tooltip"
            style={
              current > last / 2
                ? { right: `${102 - (100 * current) / starts.length}%` }
                : { left: `${2 + (100 * (current + 1)) / starts.length}%` }
            }
          >
            <strong>{when}</strong>
            {readings.map(({ label, tone, text }) => (
              <div key={label} class="row">
                <i class={`dot ${tone}`} />
                {label}
                <b class="end">{text}</b>
              </div>
            ))}
          </div>
        )}
      </div>
    </div>
  );
}
