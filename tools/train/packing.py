"""Writes the default model into the core."""

import json

import numpy as np
import torch
from torch import nn

from corpus import CONTENT, PROBE, Corpus
from gate import Gate
from network import Student, TunedTable, batch_of
from traits import TRAITS
from vocabulary import STEP
from workspace import Row, nibbles, packed, write_module

BLOCK, GREATEST_WEIGHT, INPUT_STEPS = 16, 2047, 256


def stored(layer: nn.Linear) -> Row:
    """As the core's `multiply` reads it: blocks of outputs, each with its biases and then its weights in pairs."""
    weight, bias = layer.weight.detach().numpy(), layer.bias.detach().numpy()
    scale = float(np.abs(weight).max() / GREATEST_WEIGHT)
    spare = (0, -len(bias) % BLOCK)
    weights = np.round(np.pad(weight, [spare, (0, layer.in_features % 2)]) / scale).astype("<i2")
    biases = np.round(np.pad(bias, spare) / scale * INPUT_STEPS).astype("<i4")
    blocks = [
        biases[at : at + BLOCK].tobytes() + weights[at : at + BLOCK].reshape(BLOCK, -1, 2).transpose(1, 0, 2).tobytes()
        for at in range(0, len(biases), BLOCK)
    ]
    return {"inputs": layer.in_features, "outputs": layer.out_features, "scale": scale} | packed(b"".join(blocks))


def stored_head(head: nn.Sequential) -> list[Row]:
    return [stored(layer) for layer in head if isinstance(layer, nn.Linear)]


def stored_table(table: TunedTable) -> Row:
    return packed(nibbles(table(torch.arange(len(table.pretrained))).numpy(), STEP))


@torch.no_grad()
def pack_student(corpus: Corpus, model: Student, gate: Gate) -> None:
    weights = {
        "TUNED_VECTORS": stored_table(model.tuned),
        "GATE_CONVOLUTION": stored(gate.convolution),
        "CONVOLUTION": stored(model.convolution),
        "GATE_HEAD": stored_head(gate.head),
        "CONTENT_HEAD": stored_head(model.content),
        "REQUEST_HEAD": stored_head(model.request),
        "TRAITS_HEAD": stored_head(model.traits),
        "TRAIT_NAMES": {name: index for index, name in enumerate(TRAITS)},
    }
    write_module(corpus.space.output("packages/core/src/text/encoder/weights.generated.ts"), weights)
    probed = np.array([row["source"] == "probe" for row in corpus.rows])[corpus.row]
    expected: Row = {"text": PROBE}
    for name, is_content in [("content", True), ("prompt", False)]:
        batch = batch_of(corpus, np.flatnonzero(probed & ((corpus.channel == CONTENT) == is_content)))
        expected[name] = {"logOdds": model(batch)[:, 0].tolist(), "gate": gate(batch).tolist()}
    file = corpus.space.output("packages/core/src/checks/injection/classifier/probe.generated.json")
    file.write_text(f"{json.dumps(expected)}\n", encoding="utf-8")
