import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { createApi } from "./api.ts";
import { Brand } from "./components/icon.tsx";
import { Problem } from "./components/states.tsx";
import { useTask } from "./task.ts";

export function SignIn({ reason, onKey }: { reason?: string; onKey(key: string): void }): JSX.Element {
  const field = useRef<HTMLInputElement>(null);
  const task = useTask();
  useLayoutEffect(() => {
    document.title = "Sign in · Taffrail";
    field.current?.focus();
  }, []);

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    const key = field.current?.value.trim() ?? "";
    task.run(async () => {
      if (!/^[!-~]+$/.test(key)) throw new Error("A key has no spaces or accents in it.");
      await createApi(key).get("/api/dashboard/session");
      onKey(key);
    });
  }

  return (
    <main class="gate">
      <Brand />
      <form class="card" onSubmit={submit}>
        <h1>Sign in</h1>
        <p class="muted">The admin key shows every project. A project's key shows its own.</p>
        <label>
          Key
          <input ref={field} type="password" required autocomplete="current-password" placeholder="tfr_…" />
        </label>
        <Problem error={task.error ?? reason} />
        <button type="submit" class="primary" aria-busy={task.isBusy}>
          Sign in
        </button>
        <small>The server prints the admin key at its first start. This tab forgets it when you close it.</small>
      </form>
    </main>
  );
}
