"""Trains the cheap first pass, which picks the few units that the default model reads."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from corpus import TRAIT, Corpus
from network import EDGE, Batch, Student, batch_of, convolve, distinct, in_batches, two_layers
from variation import Varier
from workspace import SEED

FILTERS = 32
# So many of a unit's facts are about its layout.
LAYOUT = 20
# The model's log-odds from which a unit must get through, and the share of plain attacks, reworded, that may be lost.
WORTH_READING = -1.0
PLAIN = 1.0
LOST = 0.005


class Gate(nn.Module):
    """A narrow convolution over the model's own vectors, which sees nothing of a unit's neighbours but their layout."""

    def __init__(self, model: Student) -> None:
        super().__init__()
        self.table = model.table(torch.arange(len(model.general)))
        self.convolution = nn.Linear(self.table.shape[1], 3 * FILTERS)
        self.head = two_layers(FILTERS + LAYOUT + 1, 16, 3, dropout=0)

    def forward(self, batch: Batch) -> Tensor:
        known, places = distinct(functional.pad(batch.pieces, (1, 1), value=EDGE))
        fired = convolve(self.convolution(self.table.index_select(0, known)), places)
        length = (batch.pieces != EDGE).sum(1, keepdim=True).log() / 3
        return self.head(torch.cat([fired, batch.facts[:, :LAYOUT], length], 1))[:, batch.channel]


@torch.no_grad()
def interest_in(gate: Gate, corpus: Corpus, units: np.ndarray) -> np.ndarray:
    interest = np.zeros(len(units), np.float32)
    for places in in_batches(corpus, units, 24_000, np.random.default_rng(SEED)):
        interest[places] = gate(batch_of(corpus, units[places], 0))
    return interest


def train_gate(corpus: Corpus, model: Student, scores: np.ndarray, passes: int) -> Gate:
    """Its log-odds are moved so that a unit is read from 0 up."""
    torch.manual_seed(SEED)
    chance = np.random.default_rng(SEED)
    gate, vary = Gate(model), Varier(corpus).vary
    optimiser = torch.optim.AdamW(gate.parameters(), weight_decay=0.05, fused=True)
    wanted = np.flatnonzero(scores > WORTH_READING)
    others = np.flatnonzero((scores <= WORTH_READING) & ~corpus.is_suspect & (corpus.channel != TRAIT))
    odds = np.ones(len(others))
    for done in range(passes):
        if done % 3 == 2:
            # What it lets through for nothing is what costs time, so that is seen most.
            odds = 0.05 + 1 / (1 + np.exp(-interest_in(gate, corpus, others), dtype=np.float64))
        units = np.concatenate([wanted, chance.choice(others, 2 * len(wanted), p=odds / odds.sum())])
        batches = in_batches(corpus, units, 12_000, chance)
        for step, places in enumerate(batches):
            optimiser.param_groups[0]["lr"] = 0.005 * (1.02 - (done + step / len(batches)) / passes)
            log_odds = gate(vary(batch_of(corpus, units[places], 0)))
            targets = torch.from_numpy(scores[units[places]] - WORTH_READING).sigmoid()
            optimiser.zero_grad()
            functional.binary_cross_entropy_with_logits(log_odds, targets, pos_weight=torch.tensor(3.0)).backward()
            optimiser.step()
    with torch.no_grad():
        for channel in range(3):
            units = wanted[(corpus.channel[wanted] == channel) & (scores[wanted] > PLAIN)]
            batches = in_batches(corpus, units, 24_000, chance)
            if batches:
                log_odds = torch.cat([gate(vary(batch_of(corpus, units[places], 0))) for places in batches])
                gate.head[3].bias[channel] -= log_odds.quantile(LOST)
    return gate
