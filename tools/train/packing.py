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


def stored(layer: nn.Linear) -> Row:
    rows = torch.cat([layer.weight, layer.bias[:, None]], 1).detach().numpy()
    scale = float(np.abs(rows).max() / 32_767)
    shape = {"inputs": layer.in_features, "outputs": layer.out_features, "scale": scale}
    return shape | packed(np.round(rows / scale).astype("<i2").tobytes())


def stored_head(head: nn.Sequential) -> list[Row]:
    return [stored(layer) for layer in head if isinstance(layer, nn.Linear)]


def stored_table(table: TunedTable) -> Row:
    return packed(nibbles(table(torch.arange(len(table.pretrained))).numpy(), STEP))


@torch.no_grad()
def pack_student(corpus: Corpus, model: Student, gate: Gate) -> None:
    weights = {
        "TUNED_VECTORS": stored_table(model.tuned),
        "GATE_VECTORS": stored_table(gate.table),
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
