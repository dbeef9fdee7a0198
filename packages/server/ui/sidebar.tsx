import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { Brand, Icon } from "./components/icon.tsx";
import { useDashboard } from "./context.ts";
import { compact } from "./format.ts";
import { linkTo } from "./place.ts";
import { useResource } from "./resource.ts";
import type { View } from "./views/index.ts";

const REFRESH_MS = 4000;

export function Sidebar({ views, current, signOut }: { views: View[]; current: View; signOut(): void }): JSX.Element {
  const { session, query } = useDashboard();
  const project_id = session.is_admin ? query.project_id : undefined;
  const { data: waiting = {} } = useResource<Record<string, number>>(
    "/api/dashboard/waiting",
    { project_id },
    REFRESH_MS,
  );
  useEffect(() => {
    document.title = `${waiting.reviews ? `(${waiting.reviews}) ` : ""}${current.title} · Taffrail`;
  }, [current, waiting.reviews]);
  // On a phone the links are a strip that scrolls.
  useEffect(() => {
    const link = document.querySelector<HTMLElement>("nav [aria-current]");
    link?.parentElement?.scrollTo({ left: link.offsetLeft - innerWidth / 3 });
  }, [current]);
  return (
    <aside class="sidebar">
      <Brand />
      <nav aria-label="Views">
        {views.map(
          ({ id, title }) =>
            id !== "run" && (
              <a key={id} href={linkTo(id)} aria-current={id === current.id ? "page" : undefined}>
                <Icon name={id} />
                {title}
                {waiting[id] ? <b class={id}>{compact(waiting[id])}</b> : null}
              </a>
            ),
        )}
      </nav>
      <div class="account">
        <small>
          {session.is_admin ? "Admin key" : "Project key"} · v{session.version}
        </small>
        <button type="button" onClick={signOut}>
          <Icon name="leave" />
          Sign out
        </button>
      </div>
    </aside>
  );
}
