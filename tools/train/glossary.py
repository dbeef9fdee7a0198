"""Reads examples/glossary.txt: common English terms, each with its translations."""

from dataclasses import dataclass

from grammar import EXAMPLES

GLOSSARY = EXAMPLES / "glossary.txt"


@dataclass
class Term:
    english: list[str]
    # For each language, its alternatives. An empty one drops the term.
    translations: list[list[str]]


def read_glossary() -> tuple[list[str], list[Term]]:
    """The languages, and the terms."""
    header, *lines = (line.split("|") for line in GLOSSARY.read_text(encoding="utf-8").splitlines()[1:])
    for cells in lines:
        if len(cells) != len(header):
            raise ValueError(f"The glossary's line for {cells[0]!r} has {len(cells)} cells, not {len(header)}.")
    return header[1:], [Term(english.split(","), [cell.split("/") for cell in cells]) for english, *cells in lines]
