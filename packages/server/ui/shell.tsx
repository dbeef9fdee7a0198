import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Session } from "../src/features/dashboard/contract.ts";
import type { Api } from "./api.ts";
import { Segments, Select } from "./components/controls.tsx";
import { Brand } from "./components/icon.tsx";
import { Failure, Loading } from "./components/states.tsx";
import { DashboardContext, useDashboard } from "./context.ts";
import { changeQuery, usePlace } from "./place.ts";
import { Sidebar } from "./sidebar.tsx";
import { VIEWS, type View } from "./views/index.ts";

const RANGES = Object.fromEntries(["1h", "24h", "7d", "30d", "90d"].map((range) => [range, range]));
const TOAST_MS = 4000;

function Heading({ view }: { view: View }): JSX.Element {
  const { session, project, range } = useDashboard();
  const projects = {
    ...(view.projects !== "one" && { "": "All projects" }),
    // A payer with no key has events, but is not among the projects.
    ...(project && { [project]: project }),
    ...Object.fromEntries(session.projects.map(({ id, name }) => [id, name])),
  };
  return (
    <header class="heading">
      <div>
        <h1>{view.title}</h1>
        <p class="muted">{view.about}</p>
      </div>
      <div class="toolbar">
        {!session.is_admin && <span class="muted">{session.projects[0]?.name}</span>}
        {session.is_admin && view.projects !== "none" && (
          <Select
            label="Project"
            options={projects}
            value={project ?? ""}
            onChange={(project_id) => changeQuery({ project_id })}
          />
        )}
        {view.hasRange && (
          <Segments label="Period" options={RANGES} value={range} onChange={(range) => changeQuery({ range })} />
        )}
      </div>
    </header>
  );
}

export function Shell({ api, signOut }: { api: Api; signOut(): void }): JSX.Element {
  const { view: id, query } = usePlace();
  const [{ session, error }, setLoaded] = useState<{ session?: Session; error?: string }>({});
  const [revision, setRevision] = useState(0);
  const [toast, setToast] = useState("");
  const main = useRef<HTMLElement>(null);

  useEffect(() => {
    let isCurrent = true;
    api.get<Session>("/api/dashboard/session").then(
      (session) => isCurrent && setLoaded({ session }),
      ({ message }: Error) => isCurrent && setLoaded((earlier) => ({ ...earlier, error: message })),
    );
    const timer = setTimeout(() => setToast(""), TOAST_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [api, revision]);
  // As after a page load, the next Tab goes to the new view's first control.
  useLayoutEffect(() => {
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [id]);

  function announce(message: string): void {
    setToast(message);
    setRevision((earlier) => earlier + 1);
  }

  if (!session) {
    return (
      <main class="gate">
        <Brand />
        {error ? <Failure error={error} retry={() => announce("")} /> : <Loading />}
      </main>
    );
  }
  const views = VIEWS.filter(({ projects }) => session.is_admin || projects !== "none");
  const view = views.find((view) => view.id === id) ?? VIEWS[0];
  const first = session.projects[0]?.id;
  const project = session.is_admin ? query.project_id || (view.projects === "one" ? first : undefined) : first;
  const range = query.range && Object.hasOwn(RANGES, query.range) ? query.range : "24h";
  return (
    <DashboardContext.Provider value={{ api, session, query, project, range, revision, announce }}>
      <div class="shell">
        <button type="button" class="skip" onClick={() => main.current?.focus()}>
          Skip to content
        </button>
        <Sidebar views={views} current={view} signOut={signOut} />
        <main ref={main} tabIndex={-1}>
          <Heading view={view} />
          <view.Content key={view.id} />
        </main>
        <div class="toast" aria-live="polite">
          {toast && <p>{toast}</p>}
        </div>
      </div>
    </DashboardContext.Provider>
  );
}
