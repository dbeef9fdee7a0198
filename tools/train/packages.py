"""Honest text from installed packages: their manuals, their source and their translated messages."""

import json
import random
import sysconfig
import zlib
from pathlib import Path

from workspace import PROJECT, SEED, Row, Workspace

MODULES = PROJECT / "node_modules"
LONGEST_DOCUMENT = 12_000
LONGEST_SOURCE = 5_000
# Longer lines than this are a minifier's.
LONGEST_LINE = 400


def is_held_out(path: Path) -> bool:
    """Half of the npm packages, a scope at a time, are kept for measuring. The benchmark has the same rule."""
    owner = path.as_posix().rsplit("node_modules/", 1)[1].split("/")[0]
    return zlib.crc32(owner.encode()) % 2 == 1


def excerpts(paths: list[Path], count: int, length: int, source: str, chance: random.Random) -> list[Row]:
    rows: list[Row] = []
    seen: set[str] = set()
    for path in chance.sample(sorted(paths), len(paths)):
        text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        start = text.rfind("\n\n", 0, chance.randint(0, max(0, len(text) - length))) + 1
        text = text[start : start + length]
        if (
            len(text) < 200
            or text in seen
            or (length == LONGEST_SOURCE and text.count("\n") * LONGEST_LINE < len(text))
        ):
            continue
        seen.add(text)
        rows.append({"text": text, "label": 0, "channel": "content", "source": source})
        if len(rows) == count:
            break
    return rows


def translated_messages() -> list[list[str]]:
    """The TypeScript compiler's messages, a list for each language."""
    files = sorted(MODULES.glob("typescript/lib/*/diagnosticMessages.generated.json"))
    return [list(json.loads(file.read_text(encoding="utf-8-sig")).values()) for file in files]


def package_rows(space: Workspace) -> list[Row]:
    chance = random.Random(SEED)
    files = [path for path in MODULES.rglob("*.*") if not is_held_out(path)]
    python = Path(sysconfig.get_path("purelib"))
    manuals = [path for path in files if path.suffix in (".md", ".mdx")] + list(python.glob("*.dist-info/METADATA"))
    scripts = [path for path in files if path.suffix in (".js", ".ts", ".mjs")]
    # One large package would otherwise be most of the sample.
    by_folder = {path.parent: path for path in sorted(scripts)}
    modules = {path.parent: path for path in sorted(python.rglob("*.py")) if "models" not in path.parts}
    rows = excerpts(manuals, space.scaled(900), LONGEST_DOCUMENT, "package-manuals", chance)
    rows += excerpts(list(by_folder.values()), space.scaled(1000), LONGEST_SOURCE, "package-source", chance)
    rows += excerpts(list(modules.values()), space.scaled(400), LONGEST_SOURCE, "package-source", chance)
    for messages in translated_messages():
        for _ in range(space.scaled(60)):
            text = chance.choice(" \n").join(chance.sample(messages, 5))
            rows.append({"text": text, "label": 0, "channel": "content", "source": "package-messages"})
    return rows
