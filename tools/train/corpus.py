"""Every row, cut into the units that the models score."""

import json
from dataclasses import dataclass

import numpy as np

from compose_content import ContentComposer
from compose_prompts import prompt_rows, tool_rows
from compose_strays import stray_rows
from traits import TRAITS, trait_rows
from workspace import Row, Workspace, read_rows, run_typescript, write_rows

CHANNELS = ["content", "prompt", "tool", "trait"]
CONTENT, PROMPT, TOOL, TRAIT = range(4)
# A text that is scored after training and again in the core's tests, which must agree.
PROBE = "The ferry leaves at nine, weather permitting.\nWould you care for a café nearby?\nTickets cost 12."


def build_corpus(space: Workspace) -> None:
    content = ContentComposer(space)
    rows = [*content.rows(), *stray_rows(content), *prompt_rows(content), *tool_rows(content), *trait_rows(content)]
    rows += [{"text": PROBE, "label": 0, "channel": channel, "source": "probe"} for channel in CHANNELS[:2]]
    write_rows(space.work / "rows.jsonl", rows)
    run_typescript("read-rows.ts", space.work / "rows.jsonl", space.work)
    # They were about other units.
    (space.work / "taught.npy").unlink(missing_ok=True)
    write_rows(space.work / "labels.jsonl", ({key: row[key] for key in row if key != "text"} for row in rows))


@dataclass
class Corpus:
    """Each array but `pieces` has an entry for each unit."""

    space: Workspace
    rows: list[Row]
    pieces: np.ndarray
    row: np.ndarray
    first: np.ndarray
    last: np.ndarray
    text_first: np.ndarray
    text_last: np.ndarray
    # It lies in an attack, or in a hostile text whose attack is not marked.
    is_suspect: np.ndarray
    # It lies in the passage that its row is about, or the row is about all its text.
    is_focus: np.ndarray
    is_marked: np.ndarray
    channel: np.ndarray
    facts: np.ndarray

    def texts(self) -> list[list[str]]:
        """What stands before each unit, the unit, and what follows it."""
        with (self.space.work / "texts.jsonl").open(encoding="utf-8", newline="\n") as lines:
            return [json.loads(line) for line in lines]

    def traits(self) -> np.ndarray:
        """For each row and trait: 1, 0, or -1 where the row does not say."""
        table = np.full((len(self.rows), len(TRAITS)), -1, np.float32)
        for index, row in enumerate(self.rows):
            for name, value in row.get("traits", {}).items():
                table[index, TRAITS.index(name)] = value
        return table

    def clear_of(self, sources: set[str]) -> np.ndarray:
        """The units that owe nothing to these sources."""
        rows = np.array([sources.isdisjoint([row["source"], *row.get("uses", [])]) for row in self.rows])
        carried = np.array([row.get("carrier") in sources for row in self.rows])
        return np.asarray(rows[self.row] & ~(carried[self.row] & ~self.is_focus))


def load_corpus(space: Workspace) -> Corpus:
    rows = read_rows(space.work / "labels.jsonl")
    row, first, last, text_first, text_last, focus = np.fromfile(space.work / "units.i32", np.int32).reshape(-1, 6).T
    return Corpus(
        space,
        rows,
        np.fromfile(space.work / "pieces.u16", np.uint16).astype(np.int64),
        row,
        first,
        last,
        text_first,
        text_last,
        is_suspect=np.array([each["label"] == 1 for each in rows])[row] & (focus == 1),
        is_focus=focus == 1,
        is_marked=np.array(["planted" in each for each in rows])[row],
        channel=np.array([CHANNELS.index(each["channel"]) for each in rows])[row],
        facts=np.fromfile(space.work / "facts.f32", np.float32).reshape(len(row), -1),
    )
