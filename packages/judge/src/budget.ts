import { TaffrailError } from "taffrail";

export interface Budget {
  /** Questions in each period. Default 1,000. */
  calls?: number;
  /** Input and output tokens in each period. The call that passes the limit is the last. Default: no limit. */
  tokens?: number;
  /** Default: one hour. */
  periodMs?: number;
}

export interface Meter {
  /** Counts a call before it is made, so that concurrent ones cannot overspend. Throws when the budget is spent. */
  charge(): void;
  addTokens(count: number): void;
}

export function createMeter({ calls = 1000, tokens = Number.POSITIVE_INFINITY, periodMs = 3_600_000 }: Budget): Meter {
  let period = { start: Date.now(), calls: 0, tokens: 0 };
  return {
    charge() {
      if (Date.now() - period.start >= periodMs) period = { start: Date.now(), calls: 0, tokens: 0 };
      const spent = period.calls >= calls ? `${calls} calls` : period.tokens >= tokens && `${tokens} tokens`;
      if (spent)
        throw new TaffrailError(`The judge's budget of ${spent} is spent. Raise it, or wait for the next period.`);
      period.calls++;
    },
    addTokens(count) {
      period.tokens += count;
    },
  };
}
