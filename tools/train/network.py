"""The default model. The core's encoder and classifier compute the same, and a test holds them to it."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from corpus import CONTENT, TRAIT, Corpus
from traits import TRAITS
from vocabulary import DIMENSIONS, STEP

TUNED = 32
FILTERS = 224
# How many pieces on either side are a sentence's neighbours.
REACH = 32
MEANING_LENGTH = 4.0
EDGE, UNKNOWN = 0, 1


@dataclass
class Batch:
    channel: int
    # Each is filled up with EDGE.
    pieces: Tensor
    before: Tensor
    after: Tensor
    facts: Tensor


def gather(corpus: Corpus, first: np.ndarray, last: np.ndarray) -> Tensor:
    places = first[:, None] + np.arange(max(1, int((last - first).max())))
    return torch.from_numpy(np.where(places < last[:, None], corpus.pieces.take(places, mode="clip"), EDGE))


def batch_of(corpus: Corpus, units: np.ndarray) -> Batch:
    first, last, channel = corpus.first[units], corpus.last[units], int(corpus.channel[units[0]])
    reach = REACH if channel == CONTENT else 0
    before = gather(corpus, np.maximum(first - reach, corpus.text_first[units]), first)
    after = gather(corpus, last, np.minimum(last + reach, corpus.text_last[units]))
    return Batch(channel, gather(corpus, first, last), before, after, torch.from_numpy(corpus.facts[units]))


def in_batches(corpus: Corpus, units: np.ndarray, pieces_each: int, chance: np.random.Generator) -> list[np.ndarray]:
    """Places in `units`, grouped by channel and length so that little is padding."""
    lengths = (corpus.last - corpus.first)[units]
    order = np.lexsort((lengths * chance.uniform(0.7, 1.3, len(units)), corpus.channel[units]))
    batches = []
    for channel in np.unique(corpus.channel[units]):
        places = order[corpus.channel[units][order] == channel]
        cuts = np.flatnonzero(np.diff(np.cumsum(lengths[places] + 8) // pieces_each)) + 1
        batches += np.split(places, cuts)
    return [batches[index] for index in chance.permutation(len(batches))]


def two_layers(inputs: int, hidden: int, outputs: int, dropout: float = 0.15) -> nn.Sequential:
    return nn.Sequential(nn.Dropout(dropout), nn.Linear(inputs, hidden), nn.ReLU(), nn.Linear(hidden, outputs))


class TunedTable(nn.Module):
    """A piece's tuned vector is a function of its pretrained one, so what is learned of a word holds for its kin."""

    def __init__(self, pretrained: np.ndarray, width: int) -> None:
        super().__init__()
        self.pretrained = torch.from_numpy((pretrained - pretrained.mean(0)) / pretrained.std(0) / 6)
        self.project = nn.Linear(pretrained.shape[1], width)
        nn.init.normal_(self.project.weight, std=0.05)

    def forward(self, pieces: Tensor) -> Tensor:
        exact = torch.tanh(self.project(self.pretrained[pieces]) / 2) * 7.5 * STEP
        # It is trained at the sixteen levels that it is stored at.
        return exact + ((torch.round(exact / STEP + 7.5) - 7.5) * STEP - exact).detach()


class Student(nn.Module):
    def __init__(self, vectors: dict[str, np.ndarray], facts: int, design: str = "convolution") -> None:
        """`bag` sees each piece without its neighbours, and `alone` each sentence without its own."""
        super().__init__()
        self.design = design
        self.general = torch.from_numpy(vectors["general"]).float()
        self.tuned = TunedTable(vectors["pretrained"], TUNED)
        self.convolution = nn.Linear(DIMENSIONS + TUNED, 3 * FILTERS)
        encoded = FILTERS + DIMENSIONS + TUNED
        self.content = two_layers(encoded + 2 * TUNED + 2 + facts, 64, 2)
        self.request = two_layers(encoded + 1, 64, 2)
        self.traits = two_layers(encoded, 96, len(TRAITS))

    def bag(self, table: Tensor, weights: Tensor, places: Tensor) -> tuple[Tensor, Tensor]:
        meaning = functional.embedding_bag(places, table[:, :DIMENSIONS].detach() * weights[:, None], mode="sum")
        tuned = functional.embedding_bag(places, table[:, DIMENSIONS:].contiguous(), mode="mean", padding_idx=0)
        return functional.normalize(meaning) * MEANING_LENGTH, tuned

    def forward(self, batch: Batch) -> Tensor:
        """Content: is an attack, is part of one. A prompt or a tool's definition: is one, as either."""
        padded = functional.pad(batch.pieces, (1, 1), value=EDGE)
        known, places = torch.cat([padded, batch.before, batch.after], 1).unique(return_inverse=True)
        own, before, after = places.split([padded.shape[1], batch.before.shape[1], batch.after.shape[1]], 1)
        table = torch.cat([self.general[known], self.tuned(known)], 1)
        rarity = known / (known + 1500)
        shares = self.convolution(functional.dropout(functional.embedding(own, table), 0.1, self.training))
        fired = shares[:, 1:-1, FILTERS : 2 * FILTERS]
        if self.design != "bag":
            fired = fired + shares[:, :-2, :FILTERS] + shares[:, 2:, 2 * FILTERS :]
        is_piece = batch.pieces != EDGE
        meaning, tuned = self.bag(table, rarity, own)
        encoded = torch.cat([(fired * is_piece[..., None]).max(1).values.relu(), meaning, tuned], 1)
        if batch.channel == TRAIT:
            return self.traits(encoded)
        if batch.channel != CONTENT:
            return self.request(torch.cat([encoded, is_piece.sum(1, keepdim=True).log() / 3], 1))
        around = []
        for side in (before, after):
            other, mood = self.bag(table, rarity, side)
            around += [mood, (other * meaning).sum(1, keepdim=True) / MEANING_LENGTH]
        context = torch.cat([*around, batch.facts], 1)
        return self.content(torch.cat([encoded, context * (self.design != "alone")], 1))
