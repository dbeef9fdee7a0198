import type { ComponentChildren, JSX } from "preact";
import type { Resource } from "../resource.ts";
import { Icon, type IconName } from "./icon.tsx";

export function Empty(props: { icon: IconName; title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="card empty">
      <Icon name={props.icon} />
      <h2>{props.title}</h2>
      {props.children}
    </div>
  );
}

export function Problem({ error }: { error?: string }): JSX.Element | null {
  return error ? (
    <p class="problem" role="alert">
      {error}
    </p>
  ) : null;
}

export function Loading(): JSX.Element {
  return (
    <div class="card skeleton" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
      <i />
    </div>
  );
}

export function Failure({ error, retry }: { error: string; retry(): void }): JSX.Element {
  return (
    <Empty icon="warning" title="This could not be loaded">
      <p role="alert">{error}</p>
      <button type="button" onClick={retry}>
        Try again
      </button>
    </Empty>
  );
}

/** Shows a resource once it is there, and until then that it is loading or has failed. */
export function Loaded<Data>(props: { from: Resource<Data>; children(data: Data): ComponentChildren }): JSX.Element {
  const { data, error, retry } = props.from;
  if (data === undefined) return error ? <Failure error={error} retry={retry} /> : <Loading />;
  return (
    <>
      <Problem error={error && `What you see may be out of date. ${error}`} />
      {props.children(data)}
    </>
  );
}
