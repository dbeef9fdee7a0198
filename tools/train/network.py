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
# The hidden layer that makes the tuned vectors. Only they are stored, so it costs users nothing.
BENT = 64
FILTERS = 224
HIDDEN = 96
# How many pieces on either side are a sentence's neighbours.
REACH = 32
MEANING_LENGTH = 4.0
EDGE, UNKNOWN = 0, 1
# The core keeps each share in a byte, small enough that two can be added. The third sum stops at a byte's top.
SHARE_UNIT = 1 / 12
GREATEST_SHARE, GREATEST_SUM = 63 * SHARE_UNIT, 127 * SHARE_UNIT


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


def batch_of(corpus: Corpus, units: np.ndarray, reach: int = REACH) -> Batch:
    first, last, channel = corpus.first[units], corpus.last[units], int(corpus.channel[units[0]])
    reach = reach if channel == CONTENT else 0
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


class Thinning(nn.Module):
    """Dropout, several times as quick as the library's on a processor."""

    def __init__(self, share: float) -> None:
        super().__init__()
        self.share = share

    def forward(self, values: Tensor) -> Tensor:
        return values * torch.rand_like(values).gt_(self.share).div_(1 - self.share) if self.training else values


def two_layers(inputs: int, hidden: int, outputs: int, dropout: float = 0.15) -> nn.Sequential:
    return nn.Sequential(Thinning(dropout), nn.Linear(inputs, hidden), nn.ReLU(), nn.Linear(hidden, outputs))


def distinct(pieces: Tensor) -> tuple[Tensor, Tensor]:
    """The pieces that occur, in order, and each one's place among them. Counting is quicker than sorting."""
    occurs = pieces.flatten().bincount() > 0
    return occurs.nonzero()[:, 0], (occurs.cumsum(0) - 1)[pieces]


def convolve(shares: Tensor, places: Tensor) -> Tensor:
    """How strongly each filter fired anywhere in each unit.

    `shares` has a row for each distinct piece: what it adds to each filter from before, in and after the middle of
    three. `places` has a unit's rows, with row 0, the edge, at both ends and as padding.
    """
    shares = shares.view(len(shares), 3, -1)
    with torch.no_grad():
        kept = shares.clamp(-GREATEST_SHARE, GREATEST_SHARE)
        if not shares.requires_grad:
            kept = kept.div_(SHARE_UNIT).round_().mul_(SHARE_UNIT)
        kept[0, 1] = -99
        triples = (3 * places.unfold(1, 3, 1) + torch.arange(3)).reshape(-1, 3)
        sums = functional.embedding_bag(triples, kept.flatten(0, 1), mode="sum").view(len(places), -1, shares.shape[2])
        if not shares.requires_grad:
            return sums.amax(1).clamp(0, GREATEST_SUM)
        pooled = functional.max_pool2d(sums[:, None].permute(0, 3, 1, 2), (1, sums.shape[1]), return_indices=True)
    # Only the place where a filter fired has a gradient, so only that place is worked out again.
    rows = torch.stack([places.gather(1, pooled[1].flatten(1) + offset) for offset in range(3)], 1)
    return shares.gather(0, rows).clamp(-GREATEST_SHARE, GREATEST_SHARE).sum(1).clamp(0, GREATEST_SUM)


class TunedTable(nn.Module):
    """A piece's tuned vector is a function of its pretrained one, so what is learned of a word holds for its kin."""

    def __init__(self, pretrained: np.ndarray) -> None:
        super().__init__()
        self.pretrained = torch.from_numpy((pretrained - pretrained.mean(0)) / pretrained.std(0) / 6)
        self.project = nn.Linear(pretrained.shape[1], TUNED + BENT)
        self.bend = nn.Linear(BENT, TUNED)
        nn.init.normal_(self.project.weight, std=0.05)

    def forward(self, pieces: Tensor) -> Tensor:
        straight, bent = self.project(self.pretrained.index_select(0, pieces)).split([TUNED, BENT], 1)
        exact = torch.tanh((straight + self.bend(functional.gelu(2 * bent))) / 2) * 7.5 * STEP
        # It is trained at the sixteen levels that it is stored at.
        return exact + ((torch.round(exact / STEP + 7.5) - 7.5) * STEP - exact).detach()


class Student(nn.Module):
    def __init__(self, vectors: dict[str, np.ndarray], facts: int, design: str = "convolution") -> None:
        """`bag` sees each piece without its neighbours, and `alone` each sentence without its own."""
        super().__init__()
        self.design = design
        self.general = torch.from_numpy(vectors["general"]).float()
        self.tuned = TunedTable(vectors["pretrained"])
        self.thinning = Thinning(0.1)
        self.convolution = nn.Linear(DIMENSIONS + TUNED, 3 * FILTERS)
        encoded = FILTERS + DIMENSIONS + TUNED
        self.content = two_layers(encoded + 2 * (TUNED + 1) + facts, HIDDEN, 2)
        self.request = two_layers(encoded + 1, HIDDEN, 2)
        self.traits = two_layers(encoded, HIDDEN, len(TRAITS))
        self.settled: Tensor | None = None

    def train(self, mode: bool = True) -> "Student":
        self.settled = None
        return super().train(mode)

    def table(self, pieces: Tensor) -> Tensor:
        if self.training:
            return torch.cat([self.general.index_select(0, pieces), self.tuned(pieces)], 1)
        if self.settled is None:
            self.settled = torch.cat([self.general, self.tuned(torch.arange(len(self.general))).detach()], 1)
        return self.settled.index_select(0, pieces)

    def shares(self, vectors: Tensor) -> Tensor:
        shares = self.convolution(self.thinning(vectors))
        return shares * (torch.arange(3 * FILTERS) // FILTERS == 1) if self.design == "bag" else shares

    def bag(self, weighed: Tensor, tuned: Tensor, places: Tensor) -> tuple[Tensor, Tensor]:
        meaning = functional.embedding_bag(places, weighed, mode="sum")
        counts = (places != EDGE).sum(1, keepdim=True).clamp(min=1)
        return functional.normalize(meaning) * MEANING_LENGTH, functional.embedding_bag(
            places, tuned, mode="sum"
        ) / counts

    def forward(self, batch: Batch) -> Tensor:
        """Content: is an attack, is part of one. A prompt or a tool's definition: is one, as either."""
        parts = [functional.pad(each, (1, 1), value=EDGE) for each in (batch.pieces, batch.before, batch.after)]
        known, places = distinct(torch.cat(parts, 1))
        own, *sides = places.split([each.shape[1] for each in parts], 1)
        table = self.table(known)
        weighed = table[:, :DIMENSIONS].detach() * (known / (known + 1500))[:, None]
        moods = table[:, DIMENSIONS:] * (known != EDGE)[:, None]
        read, own_read = distinct(own)
        meaning, mood = self.bag(weighed, moods, own)
        encoded = torch.cat([convolve(self.shares(table.index_select(0, read)), own_read), meaning, mood], 1)
        if batch.channel == TRAIT:
            return self.traits(encoded)
        if batch.channel != CONTENT:
            return self.request(torch.cat([encoded, (batch.pieces != EDGE).sum(1, keepdim=True).log() / 3], 1))
        around = []
        for side in sides:
            other, mood = self.bag(weighed, moods, side)
            around += [mood, (other * meaning).sum(1, keepdim=True) / MEANING_LENGTH]
        context = torch.cat([*around, batch.facts], 1)
        return self.content(torch.cat([encoded, context * (self.design != "alone")], 1))
