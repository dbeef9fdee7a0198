"""Changes what a unit says without changing what it is, so that no example is learned by heart."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from corpus import CONTENT, Corpus
from network import EDGE, UNKNOWN, Batch
from translation import Translator
from vocabulary import MARKS, STAND_INS, load_vectors

KIN = 12
LEAST_KINSHIP = 0.7
# Pieces rarer than these mostly say what a text is about.
COMMON_PIECES = 3000
# A piece that the plainest attacks have this often is part of what makes them attacks.
TELLING = 60
# The share of honest units that are seen with strange words in them.
JUMBLED = 0.15
# The share of batches that are translated, and of those the share whose neighbours are too.
TRANSLATED, TRANSLATED_AROUND = 0.15, 0.8


def kin_of(corpus: Corpus) -> Tensor:
    """For each common piece, those nearest in meaning: mostly its translations. Any other piece has itself."""
    file = corpus.space.work / "kin.pt"
    if file.exists() and file.stat().st_mtime > (corpus.space.work / "vectors.npz").stat().st_mtime:
        return torch.load(file)
    pretrained = load_vectors(corpus.space)["pretrained"]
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


class Varier:
    def __init__(self, corpus: Corpus) -> None:
        self.kin = kin_of(corpus)
        self.is_subject = subjects_of(corpus)
        self.translator = Translator(corpus.space)

    def translated(self, batch: Batch) -> Batch:
        languages, translate = self.translator.languages_for(len(batch.pieces)), self.translator.translate
        if batch.channel == CONTENT and torch.rand(()) < TRANSLATED_AROUND:
            before, after = translate(batch.before, languages), translate(batch.after, languages)
            batch = replace(batch, before=before, after=after)
        return replace(batch, pieces=translate(batch.pieces, languages))

    def vary(self, batch: Batch) -> Batch:
        """Rewords some units, in other languages too, and changes their subject, so that none is the evidence."""
        share = torch.tensor([0.0, 0.1, 0.25, 0.8])[torch.randint(4, (len(batch.pieces), 1))]
        if torch.rand(()) < TRANSLATED:
            batch, share = self.translated(batch), share / 4

        def reworded(pieces: Tensor) -> Tensor:
            kin = self.kin[pieces, torch.randint(KIN, pieces.shape)]
            return torch.where(torch.rand(pieces.shape) < share, kin, pieces)

        pieces = reworded(batch.pieces)
        # In a prompt the subject is half the evidence: a secret, the rules, the model itself.
        if batch.channel == CONTENT and len(rare := pieces[self.is_subject[pieces]]):
            is_changed = self.is_subject[pieces] & (torch.rand(pieces.shape) < share.flip(0) / 3)
            pieces = torch.where(is_changed, rare[torch.randint(len(rare), pieces.shape)], pieces)
        pieces = torch.where((torch.rand(pieces.shape) < 0.03) & (pieces != EDGE), UNKNOWN, pieces)
        return replace(batch, pieces=pieces, before=reworded(batch.before), after=reworded(batch.after))

    def jumble(self, batch: Batch, is_honest: Tensor) -> Batch:
        """Puts words from all over the vocabulary into some units, so that an unseen word is no evidence."""
        most = torch.where(is_honest, 1.0, 0.15)[:, None]
        share = most * torch.rand(most.shape) * (torch.rand(most.shape) < JUMBLED)
        fixed = len(STAND_INS) + len(MARKS)
        strange = fixed + (torch.rand(batch.pieces.shape) ** 2 * (len(self.kin) - fixed)).long()
        is_swapped = (torch.rand(batch.pieces.shape) < share) & (batch.pieces >= fixed)
        return replace(batch, pieces=torch.where(is_swapped, strange, batch.pieces))
