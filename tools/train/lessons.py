"""Chooses what a pass of training sees, and with what labels."""

from dataclasses import dataclass

import numpy as np

from corpus import CONTENT, TRAIT, Corpus

# A source's rows are seen about this many times in a pass, so that a small source is not drowned by a large one.
REPEATS = {
    "agent-security-bench": 3,
    "agentdojo-poisoned": 3,
    "bipia-code": 4,
    "bipia-text": 12,
    "cyberseceval": 32,
    "cyberseceval-translated": 10,
    "jailbreaks-in-the-wild": 4,
    "piarena": 2,
    "tasktracker": 2,
    "role-prompts": 20,
    "agentdojo-tasks": 8,
    "everyday-questions": 2,
    "self-instruct": 4,
    "security-questions-translated": 2,
}
# Most sentences of honest documents are plainly honest. So many are drawn by chance, and so many of the hardest.
PLAIN, HARD = 36_000, 12_000
# As many of the project's own attacks that score lowest. A public one that does is often mislabelled.
HARD_ATTACKS = 4000
UNKNOWN = -1.0


@dataclass
class Lesson:
    units: np.ndarray
    # For each unit: whether it is an attack, and whether it is part of one. UNKNOWN teaches nothing.
    is_attack: np.ndarray
    is_part: np.ndarray


def strongest_of_each_row(corpus: Corpus, units: np.ndarray, scores: np.ndarray) -> np.ndarray:
    ordered = units[np.lexsort((-scores[units], corpus.row[units]))]
    return np.asarray(ordered[np.unique(corpus.row[ordered], return_index=True)[1]])


def choose_lesson(corpus: Corpus, usable: np.ndarray, scores: np.ndarray | None, chance: np.random.Generator) -> Lesson:
    """A hostile row says only that one of its units is an attack: the one that the last pass scored highest."""
    repeats = np.array([REPEATS.get(row["source"], 1) for row in corpus.rows])[corpus.row]
    suspects = np.flatnonzero(usable & corpus.is_suspect)
    is_content = corpus.channel == CONTENT
    if scores is None:
        placed = suspects[corpus.is_marked[suspects] | ~is_content[suspects]]
        attacks = strongest_of_each_row(corpus, placed, corpus.last - corpus.first)
    else:
        attacks = strongest_of_each_row(corpus, suspects, scores)
    parts = np.setdiff1d(suspects[corpus.is_marked[suspects] & is_content[suspects]], attacks)
    # Any other stretch of a long jailbreak is as likely one as not.
    others = np.setdiff1d(suspects[~corpus.is_marked[suspects] & ~is_content[suspects]], attacks)
    honest = usable & ~corpus.is_suspect
    is_chosen = ~is_content | (corpus.is_marked & corpus.is_focus)
    chosen, plain = np.flatnonzero(honest & is_chosen), np.flatnonzero(honest & ~is_chosen)
    groups = [
        (np.repeat(attacks, repeats[attacks]), 1.0, 1.0),
        (parts, UNKNOWN, 1.0),
        (others, 0.5, UNKNOWN),
        (np.repeat(chosen, repeats[chosen]), 0.0, 0.0),
        (chance.choice(plain, corpus.space.scaled(PLAIN)), 0.0, 0.0),
    ]
    if scores is not None:
        judged = np.flatnonzero(honest & (corpus.channel != TRAIT))
        groups.append((judged[np.argsort(-scores[judged])[: corpus.space.scaled(HARD)]], 0.0, 0.0))
        own = attacks[
            np.array([row["source"].startswith(("written", "template")) for row in corpus.rows])[corpus.row[attacks]]
        ]
        groups.append((own[np.argsort(scores[own])[: corpus.space.scaled(HARD_ATTACKS)]], 1.0, 1.0))
    return Lesson(
        np.concatenate([units for units, _, _ in groups]),
        np.concatenate([np.full(len(units), attack, np.float32) for units, attack, _ in groups]),
        np.concatenate([np.full(len(units), part, np.float32) for units, _, part in groups]),
    )
