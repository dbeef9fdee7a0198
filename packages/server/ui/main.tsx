import { type JSX, render } from "preact";
import { useMemo, useState } from "preact/hooks";
import { BASE_URL, createApi } from "./api.ts";
import { Shell } from "./shell.tsx";
import { SignIn } from "./sign-in.tsx";

// Kept for this tab alone, and never in a cookie, so that no other site can make the browser send it.
const SLOT = `taffrail.key ${BASE_URL}`;

/** Undefined where the user has turned storage off: a reload then asks for the key again. */
function tabStorage(): Storage | undefined {
  try {
    return sessionStorage;
  } catch {
    return undefined;
  }
}

function App(): JSX.Element {
  const [{ key, reason }, setState] = useState<{ key?: string | null; reason?: string }>(() => ({
    key: tabStorage()?.getItem(SLOT),
  }));
  function signIn(key: string): void {
    tabStorage()?.setItem(SLOT, key);
    setState({ key });
  }
  function signOut(reason?: string): void {
    tabStorage()?.removeItem(SLOT);
    setState({ reason });
  }
  const api = useMemo(() => key && createApi(key, signOut), [key]);
  return api ? <Shell api={api} signOut={() => signOut()} /> : <SignIn reason={reason} onKey={signIn} />;
}

render(<App />, document.body.appendChild(document.createElement("div")));
