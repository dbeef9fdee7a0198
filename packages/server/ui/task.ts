import { useState } from "preact/hooks";

/** Something that the user set off. */
export interface Task {
  isBusy: boolean;
  error?: string;
  /** Ignored while an earlier run is under way, so that a button need not be disabled and lose the focus. */
  run(work: () => Promise<unknown>): void;
}

export function useTask(): Task {
  const [state, setState] = useState<Omit<Task, "run">>({ isBusy: false });
  function run(work: () => Promise<unknown>): void {
    if (state.isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (error: Error) => setState({ isBusy: false, error: error.message }),
    );
  }
  return { ...state, run };
}
