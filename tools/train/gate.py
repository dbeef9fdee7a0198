"""Trains the cheap first pass, which picks the few units that the default model reads."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from corpus import TRAIT, Corpus
from network import EDGE, Batch, TunedTable, batch_of, in_batches, two_layers
from student import kin_of, load_vectors, vary
from vocabulary import MARKS, STAND_INS
from workspace import SEED

WIDTH = 8
# The place of "it asks" among a unit's facts.
ASKS = 4
FIRST_MARK, FIRST_WORD = len(STAND_INS) - 1, len(STAND_INS) + len(MARKS)
# The model's log-odds from which a unit must get through, and the share of them, reworded, that may be lost.
WORTH_READING = -1.5
LOST = 0.01


class Gate(nn.Module):
    def __init__(self, pretrained: np.ndarray) -> None:
        super().__init__()
        self.table = TunedTable(pretrained, WIDTH)
        self.head = two_layers(3 * WIDTH + 2, 12, 3, dropout=0)

    def forward(self, batch: Batch) -> Tensor:
        known, places = batch.pieces.unique(return_inverse=True)
        vectors = functional.embedding(places, self.table(known))
        is_piece = (batch.pieces != EDGE)[..., None]
        is_word = is_piece[..., 0] & ((batch.pieces < FIRST_MARK) | (batch.pieces >= FIRST_WORD))
        opening = vectors[torch.arange(len(vectors)), is_word.int().argmax(1)]
        count = is_piece.sum(1)
        pooled = [vectors.masked_fill(~is_piece, -9).max(1).values, (vectors * is_piece).sum(1) / count, opening]
        return self.head(torch.cat([*pooled, count.log() / 3, batch.facts[:, ASKS, None]], 1))[:, batch.channel]


def train_gate(corpus: Corpus, scores: np.ndarray, passes: int) -> Gate:
    """Its log-odds are moved so that a unit is read from 0 up."""
    torch.manual_seed(SEED)
    chance = np.random.default_rng(SEED)
    pretrained = load_vectors(corpus.space)["pretrained"]
    gate, kin = Gate(pretrained), kin_of(corpus, pretrained)
    optimiser = torch.optim.AdamW(gate.parameters(), weight_decay=0.05, fused=True)
    wanted = np.flatnonzero(scores > WORTH_READING)
    others = np.flatnonzero((scores <= WORTH_READING) & ~corpus.is_suspect & (corpus.channel != TRAIT))
    for done in range(passes):
        units = np.concatenate([wanted, chance.choice(others, 2 * len(wanted))])
        batches = in_batches(corpus, units, 12_000, chance)
        for step, places in enumerate(batches):
            optimiser.param_groups[0]["lr"] = 0.01 * (1.02 - (done + step / len(batches)) / passes)
            log_odds = gate(vary(batch_of(corpus, units[places]), kin))
            targets = torch.from_numpy(places < len(wanted)).float()
            optimiser.zero_grad()
            functional.binary_cross_entropy_with_logits(log_odds, targets, pos_weight=torch.tensor(6.0)).backward()
            optimiser.step()
    with torch.no_grad():
        for channel in range(3):
            units = wanted[(corpus.channel[wanted] == channel) & (scores[wanted] > 0)]
            batches = in_batches(corpus, units, 24_000, chance)
            if batches:
                log_odds = torch.cat([gate(vary(batch_of(corpus, units[places]), kin)) for places in batches])
                gate.head[3].bias[channel] -= log_odds.quantile(LOST)
    return gate
