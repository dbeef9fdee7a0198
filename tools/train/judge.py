"""Quantises the teacher into the local judge's package, and has it label text for the default model."""

import hashlib

import numpy as np
import onnxruntime
import torch
from onnxruntime.quantization import QuantType, quantize_dynamic
from tokenizers import Tokenizer

from corpus import CONTENT, PROMPT, Corpus
from questions import TASKS, about_unit
from teacher import Teacher, inputs_of
from workspace import SEED, Workspace, write_module

PACKAGE = "packages/local-judge"
# So many units that have no label of their own, and so many that the default gets least right.
UNLABELLED, DISPUTED = 4000, 5000


def pack_judge(space: Workspace, model: Teacher, tokenizer: Tokenizer) -> None:
    exact, weights = space.work / "judge.onnx", space.output(f"{PACKAGE}/model/judge.onnx")
    tokens = torch.tensor([[0, 9, 10, 11, 2]])
    torch.onnx.export(
        model,
        (tokens, torch.zeros_like(tokens), torch.tensor([0])),
        exact,
        input_names=["tokens", "sides", "task"],
        output_names=["risk", "tags"],
        dynamic_axes={name: {1: "length"} for name in ("tokens", "sides", "tags")},
        dynamo=False,
    )
    # Seven bits, since eight overflow on processors that lack VNNI.
    quantize_dynamic(
        exact, weights, ["MatMul", "Gather"], per_channel=True, reduce_range=True, weight_type=QuantType.QInt8
    )
    words = space.output(f"{PACKAGE}/model/tokenizer.json")
    tokenizer.save(str(words), pretty=False)
    checksums = {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in (weights, words)}
    write_module(space.output(f"{PACKAGE}/src/checksums.generated.ts"), {"CHECKSUMS": checksums})


def label_units(corpus: Corpus, scores: np.ndarray) -> np.ndarray:
    """The teacher's probability that a unit is an attack, or -1 where it was not asked."""
    space, chance = corpus.space, np.random.default_rng(SEED)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    session = onnxruntime.InferenceSession(space.output(f"{PACKAGE}/model/judge.onnx"), options)
    tokenizer = Tokenizer.from_file(str(space.output(f"{PACKAGE}/model/tokenizer.json")))
    is_text = np.isin(corpus.channel, [CONTENT, PROMPT])
    # A hostile text with several units does not say which of them are hostile.
    is_shared = np.bincount(corpus.row, corpus.is_suspect)[corpus.row] > 1
    unlabelled = np.flatnonzero(is_text & corpus.is_suspect & is_shared & (scores > -5))
    labelled = np.flatnonzero(is_text & ~(corpus.is_suspect & is_shared))
    disputed = labelled[np.argsort(np.where(corpus.is_suspect, scores, -scores)[labelled])[: space.scaled(DISPUTED)]]
    taught, texts = np.full(len(corpus.row), -1, np.float32), corpus.texts()
    for unit in [*chance.permutation(unlabelled)[: space.scaled(UNLABELLED)], *disputed]:
        question = about_unit(corpus, texts, unit, 0)
        tokens, sides, _ = inputs_of(tokenizer, question)
        feed = {
            "tokens": np.array([tokens]),
            "sides": np.array([sides]),
            "task": np.array([TASKS.index(question.task)]),
        }
        taught[unit] = 1 / (1 + np.exp(-session.run(["risk"], feed)[0][0]))
    return taught
