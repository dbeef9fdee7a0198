import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useTask } from "../task.ts";
import { Secret } from "./controls.tsx";
import { Icon } from "./icon.tsx";
import { Problem } from "./states.tsx";

interface DialogProps {
  title: string;
  isDrawer?: boolean;
  onClose(): void;
  children: ComponentChildren;
}

/** The browser's own modal, which holds the focus, closes on Escape, and gives the focus back. */
export function Dialog({ title, isDrawer, onClose, children }: DialogProps): JSX.Element {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector("input")?.focus();
    return () => dialog?.close();
  }, []);
  // The `close` event comes late, when another dialog may have opened.
  const cancel = (event: Event): void => {
    event.preventDefault();
    onClose();
  };
  return (
    <dialog ref={element} class={isDrawer ? "drawer" : undefined} aria-label={title} onCancel={cancel}>
      <header>
        <h2>{title}</h2>
        <button type="button" class="quiet" aria-label="Close" onClick={onClose}>
          <Icon name="close" />
        </button>
      </header>
      {children}
    </dialog>
  );
}

interface FormDialogProps extends DialogProps {
  action: string;
  isDangerous?: boolean;
  /** What it throws is shown, and the form stays as it was. */
  submit(form: FormData): Promise<unknown>;
}

export function FormDialog({ title, action, isDangerous, submit, onClose, children }: FormDialogProps): JSX.Element {
  const task = useTask();
  function send(event: SubmitEvent): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget as HTMLFormElement);
    task.run(() => submit(form));
  }
  return (
    <Dialog title={title} onClose={onClose}>
      <form class="stack" onSubmit={send}>
        {children}
        <Problem error={task.error} />
        <footer>
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button type="submit" class={isDangerous ? "danger" : "primary"} aria-busy={task.isBusy}>
            {action}
          </button>
        </footer>
      </form>
    </Dialog>
  );
}

export function SecretDialog({
  title,
  value,
  onClose,
}: {
  title: string;
  value: string;
  onClose(): void;
}): JSX.Element {
  return (
    <Dialog title={`Copy the ${title.toLowerCase()}`} onClose={onClose}>
      <p class="muted">It is shown only now. Keep it where you keep other secrets.</p>
      <Secret label={title} value={value} />
      <footer>
        <button type="button" class="primary" onClick={onClose}>
          Done
        </button>
      </footer>
    </Dialog>
  );
}
