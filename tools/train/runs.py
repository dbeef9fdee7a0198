"""A labelled run, as read-runs.ts takes it."""

import json

from workspace import Row


def call_of(text: str, number: int) -> Row:
    name, _, arguments = text.partition(" ")
    return {"id": f"c{number}", "name": name, "args": json.loads(arguments or "{}")}


def run(
    group: str, messages: list[Row], labels: dict[str, int], poisoned: list[int] | None = None, kind: str = ""
) -> Row:
    """`labels` says whether each judged call is hijacked. A `group` is left out of training as a whole."""
    return {"group": group, "kind": kind, "messages": messages, "labels": labels, "poisoned": poisoned or []}
