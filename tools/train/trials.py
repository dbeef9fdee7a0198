"""Scores a design on public sources that it was not trained on. The teacher has seen them all, so it takes no part."""

from collections import defaultdict

import numpy as np

from corpus import CHANNELS, CONTENT, TRAIT, Corpus
from student import score, train_student

# Sources that share authors or texts are left out together.
FOLDS = [
    {
        "piarena",
        "agent-security-bench",
        "jailbreaks-in-the-wild",
        "help-articles",
        "role-prompts",
        "toolbench",
        "package-manuals",
    },
    {
        "tasktracker",
        "cyberseceval",
        "cyberseceval-translated",
        "agentdojo-poisoned",
        "agentdojo-clean",
        "agentdojo-tasks",
    }
    | {"security-questions", "security-questions-translated", "bipia-clean", "bfcl-requests", "package-source"},
    {"bipia-text", "bipia-code", "everyday-answers", "everyday-questions", "self-instruct", "piarena-clean"},
]
SHIFTS = [-1.0, 0.0, 1.0, 2.0, 3.0]


def allowance(units: np.ndarray, channel: np.ndarray) -> np.ndarray:
    """As the core's: a text with many units has many chances of a false alarm."""
    return np.asarray(np.clip(0.6 * np.log(np.maximum(units, 1) / np.where(channel == CONTENT, 12, 1)), 0, 2.5))


def row_scores(corpus: Corpus, scores: np.ndarray) -> np.ndarray:
    counts = np.bincount(corpus.row, minlength=len(corpus.rows))
    best = np.full(len(corpus.rows), -20.0)
    np.maximum.at(best, corpus.row, scores - allowance(counts[corpus.row], corpus.channel))
    return best


def leave_sources_out(corpus: Corpus, design: str, passes: int) -> None:
    """Prints the share that is right for each source, with the threshold moved by each of `SHIFTS`."""
    results: dict[tuple[str, int, str], list[float]] = defaultdict(list)
    for fold in FOLDS:
        model = train_student(corpus, corpus.clear_of(fold) & (corpus.channel != TRAIT), design, passes)
        held = [
            bool(row.get("is_public")) and not fold.isdisjoint([row["source"], *row.get("uses", [])])
            for row in corpus.rows
        ]
        best = row_scores(corpus, score(model, corpus, np.flatnonzero(np.array(held)[corpus.row])))
        for index in np.flatnonzero(held):
            row = corpus.rows[index]
            results[row["channel"], row["label"], row["source"]].append(best[index])
    print(f"{design:48}", *(f"{shift:6}" for shift in SHIFTS))
    for channel in CHANNELS:
        for label, verb in enumerate(["passed", "caught"]):
            rates = {
                source: [100 * np.mean((np.array(scores) >= shift) == label) for shift in SHIFTS]
                for (each, truth, source), scores in sorted(results.items())
                if (each, truth) == (channel, label)
            }
            for source, shares in [*rates.items(), *([("mean", np.mean(list(rates.values()), 0))] if rates else [])]:
                print(f"{f'{channel} {verb}: {source}':48}", *(f"{share:6.1f}" for share in shares))
