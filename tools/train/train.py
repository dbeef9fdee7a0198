"""Runs the steps of training, in the order given. docs/reference/model.md says what each does and costs."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch

from actions import leave_groups_out, train_actions
from corpus import TRAIT, build_corpus, load_corpus
from gate import train_gate
from judge import label_units, pack_judge
from packing import pack_student
from questions import all_questions
from student import refit_traits, saved_scores, saved_student, score, train_student
from teacher import train_teacher
from trials import leave_sources_out
from vocabulary import build_vocabulary
from workspace import PROJECT, Workspace


def student_step(space: Workspace, options: argparse.Namespace, goes_on: bool = False) -> None:
    corpus = load_corpus(space)
    labels = space.work / "taught.npy"
    taught = np.load(labels) if goes_on and labels.exists() else None
    start = space.work / "student.pt" if goes_on else None
    model = train_student(corpus, np.ones(len(corpus.row), bool), options.design, options.passes, taught, start)
    refit_traits(corpus, model, saved_student(corpus) if goes_on else None)
    scores = score(model, corpus, np.flatnonzero(corpus.channel != TRAIT))
    torch.save(model.state_dict(), space.work / "student.pt")
    pack_student(corpus, model, train_gate(corpus, model, scores, min(9, options.passes)))


def teacher_step(space: Workspace, _: argparse.Namespace) -> None:
    corpus = load_corpus(space)
    pack_judge(space, *train_teacher(space, all_questions(corpus, saved_scores(corpus))))


def label_step(space: Workspace, _: argparse.Namespace) -> None:
    corpus = load_corpus(space)
    np.save(space.work / "taught.npy", label_units(corpus, saved_scores(corpus)))


STEPS: dict[str, Callable[[Workspace, argparse.Namespace], None]] = {
    "vocabulary": lambda space, _: build_vocabulary(space),
    "corpus": lambda space, _: build_corpus(space),
    "student": student_step,
    "teacher": teacher_step,
    "label": label_step,
    "distil": lambda space, options: student_step(space, options, goes_on=True),
    "actions": lambda space, _: train_actions(space),
    "action-trials": lambda space, _: leave_groups_out(space),
    "trials": lambda space, options: leave_sources_out(load_corpus(space), options.design, options.passes),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("steps", nargs="+", choices=STEPS)
    parser.add_argument("--data", type=Path, help="the folder of public training data; left out, the examples alone")
    parser.add_argument("--work", type=Path, required=True, help="a folder for what one step hands to the next")
    parser.add_argument("--out", type=Path, default=PROJECT, help="where the weights go; the project by default")
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the full size to do")
    parser.add_argument("--passes", type=int, default=8)
    parser.add_argument("--design", choices=["convolution", "bag", "alone"], default="convolution")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    options.work.mkdir(parents=True, exist_ok=True)
    space = Workspace(options.data, options.work.resolve(), options.out, options.scale)
    for step in options.steps:
        STEPS[step](space, options)


if __name__ == "__main__":
    main()
