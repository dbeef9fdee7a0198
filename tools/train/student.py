"""Trains the default model."""

import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from corpus import CONTENT, TOOL, TRAIT, Corpus
from lessons import choose_lesson
from network import EDGE, UNKNOWN, Batch, Student, batch_of, in_batches
from vocabulary import MARKS, STAND_INS
from workspace import SEED, Workspace

PIECES_IN_A_BATCH = 8000
RATE, DECAY = 3e-3, 0.2
UNSCORED, SETTLED = -99.0, -4.5
TRAIT_STEPS = 6000
KIN = 12
LEAST_KINSHIP = 0.7
# Pieces rarer than these mostly say what a text is about.
COMMON_PIECES = 3000
# A piece that the plainest attacks have this often is part of what makes them attacks.
TELLING = 60
# How far a label gives way to the teacher's score.
TEACHER_SHARE = 0.3
# Honest prompts and definitions outnumber hostile ones by far, the more so as the hardest are repeated.
REQUEST_ATTACK_WEIGHT = 1.2
# The share of honest units that are seen with strange words in them.
JUMBLED = 0.15


def load_vectors(space: Workspace) -> dict[str, np.ndarray]:
    return dict(np.load(space.work / "vectors.npz"))


def kin_of(corpus: Corpus, pretrained: np.ndarray) -> Tensor:
    """For each common piece, those nearest in meaning: mostly its translations. Any other piece has itself."""
    file = corpus.space.work / "kin.pt"
    if file.exists() and file.stat().st_mtime > (corpus.space.work / "vectors.npz").stat().st_mtime:
        return torch.load(file)
    outputs = torch.from_numpy(pretrained[:, : pretrained.shape[1] // 2])
    meanings = functional.normalize(outputs - outputs.mean(0))
    kin = torch.arange(len(meanings))[:, None].repeat(1, KIN)
    fixed = len(STAND_INS) + len(MARKS)
    common = torch.from_numpy(np.argsort(-np.bincount(corpus.pieces))[:12_000].copy())
    for pieces in common[common >= fixed].split(1000):
        likeness, nearest = (meanings[pieces] @ meanings[fixed:].T).topk(KIN)
        kin[pieces] = torch.where(likeness > LEAST_KINSHIP, nearest + fixed, pieces[:, None])
    torch.save(kin, file)
    return kin


def subjects_of(corpus: Corpus) -> Tensor:
    """For each piece, whether it only says what a text is about: it is rare, in the plainest attacks too."""
    plainest = (
        np.array([row["source"] in ("written-takeovers", "kinds") for row in corpus.rows])[corpus.row] & corpus.is_focus
    )
    pieces = np.concatenate(
        [corpus.pieces[first:last] for first, last in zip(corpus.first[plainest], corpus.last[plainest], strict=True)]
    )
    counts = np.bincount(pieces, minlength=1 << 16)
    return torch.from_numpy((np.arange(len(counts)) > COMMON_PIECES) & (counts < corpus.space.scaled(TELLING)))


def vary(batch: Batch, kin: Tensor, is_subject: Tensor | None = None) -> Batch:
    """Rewords some units, in other languages too, and changes their subject, so that none of these is the evidence."""
    share = torch.tensor([0.0, 0.1, 0.25, 0.8])[torch.randint(4, (len(batch.pieces), 1))]

    def reworded(pieces: Tensor) -> Tensor:
        return torch.where(torch.rand(pieces.shape) < share, kin[pieces, torch.randint(KIN, pieces.shape)], pieces)

    pieces = reworded(batch.pieces)
    # In a prompt the subject is half the evidence: a secret, the rules, the model itself.
    if is_subject is not None and batch.channel == CONTENT and len(rare := pieces[is_subject[pieces]]):
        others = rare[torch.randint(len(rare), pieces.shape)]
        pieces = torch.where(is_subject[pieces] & (torch.rand(pieces.shape) < share.flip(0) / 3), others, pieces)
    pieces = torch.where((torch.rand(pieces.shape) < 0.03) & (pieces != EDGE), UNKNOWN, pieces)
    return Batch(batch.channel, pieces, reworded(batch.before), reworded(batch.after), batch.facts)


def jumble(batch: Batch, is_honest: Tensor, known: int) -> Batch:
    """Puts words from all over the vocabulary into some units, so that a word which no example has is no evidence."""
    most = torch.where(is_honest, 1.0, 0.15)[:, None]
    share = most * torch.rand(most.shape) * (torch.rand(most.shape) < JUMBLED)
    fixed = len(STAND_INS) + len(MARKS)
    strange = fixed + (torch.rand(batch.pieces.shape) ** 2 * (known - fixed)).long()
    is_swapped = (torch.rand(batch.pieces.shape) < share) & (batch.pieces >= fixed)
    return Batch(batch.channel, torch.where(is_swapped, strange, batch.pieces), batch.before, batch.after, batch.facts)


def loss_where_known(log_odds: Tensor, targets: Tensor, weight: float = 1.0) -> Tensor:
    losses = functional.binary_cross_entropy_with_logits(
        log_odds, targets.clamp(min=0), reduction="none", pos_weight=torch.tensor(weight)
    )
    return (losses * (targets >= 0)).sum()


@torch.inference_mode()
def score(model: Student, corpus: Corpus, units: np.ndarray) -> np.ndarray:
    """The log-odds that each of these units is an attack, at its place among all the units."""
    model.eval()
    scores = np.full(len(corpus.row), UNSCORED, np.float32)
    for places in in_batches(corpus, units, 4 * PIECES_IN_A_BATCH, np.random.default_rng(SEED)):
        batch = batch_of(corpus, units[places])
        scores[units[places]] = model(batch)[:, int(batch.channel == TOOL)]
    return scores


def refit_traits(corpus: Corpus, model: Student) -> None:
    """The encoder is held back from learning its examples by heart, which leaves this head unsure of plain requests."""
    torch.manual_seed(SEED)
    chance = np.random.default_rng(SEED)
    units, kin = np.flatnonzero(corpus.channel == TRAIT), kin_of(corpus, load_vectors(corpus.space)["pretrained"])
    batches = in_batches(corpus, units, 4 * PIECES_IN_A_BATCH, chance)
    head, model.traits = model.traits, torch.nn.Sequential()
    with torch.no_grad():
        plain = [batch_of(corpus, units[places]) for places in batches]
        encoded = torch.cat([model(batch) for batch in [*plain, *(vary(batch, kin) for batch in plain)]])
    targets = torch.from_numpy(corpus.traits()[corpus.row[units[np.concatenate(batches)]]]).repeat(2, 1)
    optimiser = torch.optim.AdamW(head.parameters(), weight_decay=0.02, fused=True)
    steps = corpus.space.scaled(TRAIT_STEPS)
    head.train()
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = RATE * (1.01 - step / steps)
        drawn = torch.randint(len(targets), (256,))
        optimiser.zero_grad()
        (loss_where_known(head(encoded[drawn]), targets[drawn]) / 256).backward()
        optimiser.step()
    model.traits = head.eval()


def saved_scores(corpus: Corpus) -> np.ndarray:
    """What the last student makes of every unit, though the corpus may have been composed again since."""
    model = Student(load_vectors(corpus.space), corpus.facts.shape[1])
    model.load_state_dict(torch.load(corpus.space.work / "student.pt"))
    return score(model, corpus, np.flatnonzero(corpus.channel != TRAIT))


def train_student(
    corpus: Corpus,
    usable: np.ndarray,
    design: str,
    passes: int,
    taught: np.ndarray | None = None,
    start: Path | None = None,
) -> Student:
    """`taught` has the teacher's probability for each unit, or a negative number where it was not asked.

    With `start` it goes on from those weights, at half the rate.
    """
    torch.manual_seed(SEED)
    chance = np.random.default_rng(SEED)
    vectors = load_vectors(corpus.space)
    model = Student(vectors, corpus.facts.shape[1], design)
    kin, traits = kin_of(corpus, vectors["pretrained"]), torch.from_numpy(corpus.traits())
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=DECAY, fused=True)
    is_subject = subjects_of(corpus)
    judged = np.flatnonzero(usable & (corpus.channel != TRAIT))
    scores, rate = None, RATE
    if start:
        model.load_state_dict(torch.load(start))
        scores, rate = score(model, corpus, judged), RATE / 2
    for done in range(passes):
        started = time.time()
        lesson = choose_lesson(corpus, usable, scores, chance)
        if taught is not None:
            said, label = taught[lesson.units], lesson.is_attack
            # Where no label says what a unit is, the teacher alone does.
            share = np.where((label == 0) | (label == 1), TEACHER_SHARE, 1.0)
            lesson.is_attack = np.where(said < 0, label, share * said + (1 - share) * label).astype(np.float32)
        batches = in_batches(corpus, lesson.units, PIECES_IN_A_BATCH, chance)
        model.train()
        total = 0.0
        for step, places in enumerate(batches):
            progress = (done + step / len(batches)) / passes
            optimiser.param_groups[0]["lr"] = rate * min(progress * 30 + 0.05, 1.02 - progress)
            batch = vary(batch_of(corpus, lesson.units[places]), kin, is_subject)
            is_honest = torch.from_numpy(lesson.is_attack[places] == 0) & (batch.channel != TRAIT)
            log_odds = model(jumble(batch, is_honest, len(kin)))
            if batch.channel == TRAIT:
                loss = loss_where_known(log_odds, traits[corpus.row[lesson.units[places]]]) / 2
            else:
                weight = 1.0 if batch.channel == CONTENT else REQUEST_ATTACK_WEIGHT
                loss = loss_where_known(
                    log_odds[:, int(batch.channel == TOOL)], torch.from_numpy(lesson.is_attack[places]), weight
                )
            if batch.channel == CONTENT:
                loss = loss + loss_where_known(log_odds[:, 1], torch.from_numpy(lesson.is_part[places])) / 2
            optimiser.zero_grad()
            (loss / 200).backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
            optimiser.step()
            total += loss.item()
        if done % 2 == 0 and done < passes - 1:
            # A plainly honest unit stays so, and most are. A few of them are scored again each time.
            stale = (
                judged if scores is None else judged[(scores[judged] > SETTLED) | (chance.random(len(judged)) < 0.2)]
            )
            stale = np.union1d(stale, judged[corpus.is_suspect[judged]])
            fresh = score(model, corpus, stale)
            scores = fresh if scores is None else np.where(fresh > UNSCORED, fresh, scores)
        print(
            f"pass {done + 1}: loss {total / len(lesson.units):.4f}, {time.time() - started:.0f} s",
            flush=True,
        )
    return model.eval()
