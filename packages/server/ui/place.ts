import { useLayoutEffect, useState } from "preact/hooks";
import { type Query, withQuery } from "./api.ts";

/** The view and its filters. It lives in the URL's fragment, so that it can be shared and reloaded. */
export interface Place {
  view: string;
  query: Query;
}

function currentPlace(): Place {
  const [, view, query] = /^#\/(\w+)\??(.*)$/.exec(location.hash) ?? [];
  return { view: view ?? "overview", query: Object.fromEntries(new URLSearchParams(query)) };
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useLayoutEffect(() => {
    const follow = (): void => setPlace(currentPlace());
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return place;
}

/** A link to a view, which keeps the chosen project and range. */
export function linkTo(view: string, filters: Query = {}): string {
  const { project_id, range } = currentPlace().query;
  return withQuery(`#/${view}`, { project_id, range, ...filters });
}

export function changeQuery(changes: Query): void {
  const { view, query } = currentPlace();
  location.hash = withQuery(`#/${view}`, { ...query, ...changes });
}
