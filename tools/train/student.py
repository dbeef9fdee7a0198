"""Trains the default model."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel

from corpus import CONTENT, TOOL, TRAIT, Corpus
from lessons import choose_lesson
from network import Student, batch_of, in_batches
from variation import Varier
from vocabulary import load_vectors
from workspace import SEED

PIECES_IN_A_BATCH = 8000
RATE, DECAY = 3e-3, 0.2
UNSCORED, SETTLED = -99.0, -4.5
TRAIT_STEPS, HELD_STEADY = 16_000, 400_000
# How far a label gives way to the teacher's score.
TEACHER_SHARE = 0.3
# Honest prompts and definitions outnumber hostile ones by far, the more so as the hardest are repeated.
REQUEST_ATTACK_WEIGHT = 1.2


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


def refit_traits(corpus: Corpus, model: Student, earlier: Student | None = None) -> None:
    """The encoder is held back from learning its examples by heart, which leaves this head unsure of plain requests.

    The action check leans on the traits of ordinary text, which has no labels. There they are held to `earlier`'s.
    """
    torch.manual_seed(SEED)
    chance = np.random.default_rng(SEED)
    units, varier = np.flatnonzero(corpus.channel == TRAIT), Varier(corpus)
    batches = in_batches(corpus, units, 4 * PIECES_IN_A_BATCH, chance)
    head, model.traits = model.traits, torch.nn.Sequential()
    with torch.no_grad():
        plain = [batch_of(corpus, units[places]) for places in batches]
        encoded = torch.cat([model(batch) for batch in [*plain, *map(varier.vary, plain)]])
        targets = torch.from_numpy(corpus.traits()[corpus.row[units[np.concatenate(batches)]]]).repeat(2, 1)
        if earlier:
            others = chance.choice(len(corpus.row), corpus.space.scaled(HELD_STEADY))
            ordinary = [
                replace(batch_of(corpus, others[places], 0), channel=TRAIT)
                for places in in_batches(corpus, others, 4 * PIECES_IN_A_BATCH, chance)
            ]
            encoded = torch.cat([encoded, *map(model, ordinary)])
            targets = torch.cat([targets, *(earlier(batch).sigmoid() for batch in ordinary)])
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


def saved_student(corpus: Corpus) -> Student:
    model = Student(load_vectors(corpus.space), corpus.facts.shape[1])
    model.load_state_dict(torch.load(corpus.space.work / "student.pt"))
    return model.eval()


def saved_scores(corpus: Corpus) -> np.ndarray:
    """What the last student makes of every unit, though the corpus may have been composed again since."""
    return score(saved_student(corpus), corpus, np.flatnonzero(corpus.channel != TRAIT))


def train_student(
    corpus: Corpus,
    usable: np.ndarray,
    design: str,
    passes: int,
    taught: np.ndarray | None = None,
    start: Path | None = None,
) -> Student:
    """`taught` has the teacher's probability for each unit, or a negative number where it was not asked.

    With `start` it goes on from those weights, at half the rate. What comes back is the mean of the later passes'
    weights, which is steadier on unseen text than the last alone.
    """
    torch.manual_seed(SEED)
    chance = np.random.default_rng(SEED)
    model = Student(load_vectors(corpus.space), corpus.facts.shape[1], design)
    varier, traits = Varier(corpus), torch.from_numpy(corpus.traits())
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=DECAY, fused=True)
    judged = np.flatnonzero(usable & (corpus.channel != TRAIT))
    scores, rate = None, RATE
    if start:
        model.load_state_dict(torch.load(start))
        scores, rate = score(model, corpus, judged), RATE / 2
    mean = AveragedModel(model)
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
            batch = varier.vary(batch_of(corpus, lesson.units[places]))
            is_honest = torch.from_numpy(lesson.is_attack[places] == 0) & (batch.channel != TRAIT)
            log_odds = model(varier.jumble(batch, is_honest))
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
        if done >= passes // 4:
            mean.update_parameters(model)
        print(f"pass {done + 1}: loss {total / len(lesson.units):.4f}, {time.time() - started:.0f} s", flush=True)
    model.load_state_dict(mean.module.state_dict())
    return model.eval()
