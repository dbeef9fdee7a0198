import { useEffect, useState } from "preact/hooks";
import { type Query, withQuery } from "./api.ts";
import { useDashboard } from "./context.ts";

/** With both `data` and `error`, a refresh failed and the data is stale. With neither, it is loading. */
export interface Resource<Data> {
  data?: Data;
  error?: string;
  retry(): void;
}

// A query that is slow is repeated less often, so that an open tab takes at most a twentieth of the database's time.
const REST_PER_WORK = 20;
const LONGEST_REST_MS = 120_000;

/** Loads a route, and again every `refreshMs` while the tab is visible. */
export function useResource<Data>(path: string, query: Query = {}, refreshMs?: number): Resource<Data> {
  const { api, revision } = useDashboard();
  const url = withQuery(path, query);
  const [state, setState] = useState<{ url: string; data?: Data; error?: string }>({ url });
  const [attempt, setAttempt] = useState(0);

  useEffect(() => {
    let isCurrent = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    async function load(): Promise<void> {
      const started = performance.now();
      const outcome = await api.get<Data>(url).then(
        (data) => ({ data, error: undefined }),
        (error: Error) => ({ error: error.message }),
      );
      if (!isCurrent) return;
      setState((earlier) => ({ ...(earlier.url === url && earlier), url, ...outcome }));
      const rest = Math.min(LONGEST_REST_MS, (performance.now() - started) * REST_PER_WORK);
      if (refreshMs) timer = setTimeout(refresh, outcome.error ? refreshMs : Math.max(refreshMs, rest));
    }
    function refresh(): void {
      if (document.hidden) timer = setTimeout(refresh, 500);
      else void load();
    }
    void load();
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [api, url, revision, attempt, refreshMs]);

  function retry(): void {
    setState((earlier) => ({ ...earlier, error: undefined }));
    setAttempt(attempt + 1);
  }
  return { ...(state.url === url && state), retry };
}
