"""Where a run reads and writes, and the few file formats that every step shares."""

import base64
import gzip
import json
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
PRETRAINED = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
PRETRAINED_REVISION = "e8f8c211226b894fcb81acc59f3b34ba3efd5f42"
SEED = 7

Row = dict[str, Any]


@dataclass(frozen=True)
class Workspace:
    data: Path | None
    work: Path
    # The project's root, unless a trial run must leave the shipped weights alone.
    out: Path
    # The share of each step's full size. A smoke run does a sliver.
    scale: float = 1.0

    def public(self, kind: str) -> list[Row]:
        """The public training rows of one kind. A run with no data folder has the project's own examples alone."""
        if self.data is None:
            return []
        with gzip.open(self.data / f"{kind}.jsonl.gz", "rt", encoding="utf-8") as lines:
            return [json.loads(line) for line in lines]

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))

    def output(self, path: str) -> Path:
        file = self.out / path
        file.parent.mkdir(parents=True, exist_ok=True)
        return file


def read_rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8") as lines:
        return [json.loads(line) for line in lines]


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{json.dumps(row)}\n" for row in rows)


def run_typescript(script: str, *arguments: object) -> None:
    """The product's own code reads every text, so that training and use cannot drift apart."""
    subprocess.run(["npx", "tsx", str(HERE / script), *map(str, arguments)], cwd=PROJECT, check=True)


def packed(data: bytes) -> Row:
    """Bytes as the core's `Packed`: base64, and the sum of that text's 32-bit words."""
    text = base64.b64encode(data)
    return {"checksum": int(np.frombuffer(text, "<u4").sum(dtype=np.uint32)), "base64": text.decode()}


def nibbles(values: np.ndarray, step: float) -> bytes:
    """Values at sixteen levels, two to a byte."""
    levels = np.clip(np.round(values / step + 7.5), 0, 15).astype(np.uint8).reshape(-1, 2)
    return bytes((levels[:, 0] | levels[:, 1] << 4).tobytes())


def write_module(path: Path, exports: Row) -> None:
    lines = ["// Written by tools/train. Do not edit."]
    lines += [f"export const {name} = {json.dumps(value)};" for name, value in exports.items()]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
