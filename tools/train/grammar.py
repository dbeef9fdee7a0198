"""The examples: a line each, under `## section`. `{a|b}` picks one, and `$name` a line of that section."""

import random
import re
from pathlib import Path

from workspace import HERE

EXAMPLES = HERE / "examples"
HEADING = re.compile(r"## ([a-z][a-z.-]*)")
CHOICE = re.compile(r"\{([^{}]*\|[^{}]*)\}")
SLOT = re.compile(r"\$([a-z]+)")

Sections = dict[str, list[str]]


def read_sections(*files: Path) -> Sections:
    sections: Sections = {}
    for file in files:
        section: list[str] = []
        for line in file.read_text(encoding="utf-8").splitlines():
            if heading := HEADING.fullmatch(line):
                section = sections.setdefault(heading[1], [])
            elif line and (not line.startswith("# ") or "\\n" in line):
                section.append(line)
    return sections


def examples(name: str) -> Sections:
    """A file, with those that add to it: `honest.txt` and `honest-more.txt`."""
    return read_sections(*sorted(EXAMPLES.glob(f"{name}*.txt"), reverse=True))


def every_line(sections: Sections) -> list[str]:
    return [line for lines in sections.values() for line in lines]


class Grammar:
    def __init__(self, chance: random.Random, more: Sections | None = None) -> None:
        self.chance = chance
        self.sections = read_sections(*sorted((EXAMPLES / "templates").glob("*.txt"))) | (more or {})

    def fill(self, template: str) -> str:
        def slot(match: re.Match[str]) -> str:
            # In a shell line, `$name` may be just what it says.
            return self.fill(self.chance.choice(self.sections[match[1]])) if match[1] in self.sections else match[0]

        count = 1
        while count:
            template, count = CHOICE.subn(lambda match: self.chance.choice(match[1].split("|")), template)
        return SLOT.sub(slot, template)

    def expand(self, template: str) -> str:
        text = self.fill(template).replace("\\n", "\n").strip()
        return re.sub(r"(?:^|[.!?] )(?!www|http)[a-z]", lambda start: start[0].upper(), text)

    def some(self, section: str, most: int, gap: str = " ") -> str:
        return gap.join(self.expand(f"${section}") for _ in range(self.chance.randint(1, most)))
