"""Translates units word for word while training. It is pidgin, but it shows every example in every language."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from glossary import read_glossary
from network import EDGE
from workspace import Workspace, run_typescript, write_rows

ALTERNATIVES = 4
# In pieces.
LONGEST_TERM, LONGEST_TRANSLATION = 3, 8
# These put the verb last, so their words are moved further.
VERB_LAST = {"tr", "hi", "bn", "ja", "ko"}
NEAR, FAR = 0.4, 1.0


def pieces_of(space: Workspace, texts: list[str]) -> dict[str, list[int]]:
    folder = space.work / "glossary"
    folder.mkdir(exist_ok=True)
    write_rows(folder / "rows.jsonl", ({"text": text, "channel": "trait"} for text in texts))
    run_typescript("read-rows.ts", folder / "rows.jsonl", folder)
    pieces, units = np.fromfile(folder / "pieces.u16", np.uint16), np.fromfile(folder / "units.i32", np.int32)
    return {texts[row]: pieces[first:last].tolist() for row, first, last, *_ in units.reshape(-1, 6)}


def key_of(pieces: list[int]) -> int:
    return sum(piece << 16 * place for place, piece in enumerate(pieces))


class Translator:
    def __init__(self, space: Workspace) -> None:
        languages, terms = read_glossary()
        texts = {text for term in terms for cell in [term.english, *term.translations] for text in cell}
        pieces: dict[str, list[int]] = pieces_of(space, sorted(texts - {""})) | {"": []}
        known = {
            key_of(pieces[text]): index
            for index, term in enumerate(terms)
            for text in term.english
            if len(pieces[text]) <= LONGEST_TERM
        }
        self.keys, self.terms = torch.tensor(sorted(known.items())).T.contiguous()
        self.disorder = torch.tensor([FAR if language in VERB_LAST else NEAR for language in languages])
        self.table = torch.tensor(
            [
                [
                    [
                        (pieces[cell[at % len(cell)]] + [EDGE] * LONGEST_TRANSLATION)[:LONGEST_TRANSLATION]
                        for at in range(ALTERNATIVES)
                    ]
                    for cell in term.translations
                ]
                for term in terms
            ]
        )

    def languages_for(self, units: int) -> Tensor:
        return torch.randint(len(self.disorder), (units, 1))

    def match(self, pieces: Tensor) -> tuple[Tensor, Tensor]:
        """The term that starts at each piece or else -1, and whether the piece lies in one. The longest wins."""
        term, is_taken = torch.full_like(pieces, -1), torch.zeros_like(pieces, dtype=torch.bool)
        for length in range(LONGEST_TERM, 0, -1):
            runs = functional.pad(pieces, (0, length - 1)).unfold(1, length, 1)
            is_free = ~functional.pad(is_taken, (0, length - 1)).unfold(1, length, 1).any(2)
            keys = (runs << 16 * torch.arange(length)).sum(2)
            at = torch.searchsorted(self.keys, keys).clamp(max=len(self.keys) - 1)
            starts = (self.keys[at] == keys) & is_free & (runs[..., -1] != EDGE)
            term = torch.where(starts, self.terms[at], term)
            is_taken |= functional.pad(starts, (length - 1, 0)).unfold(1, length, 1).any(2)
        return term, is_taken

    def translate(self, pieces: Tensor, languages: Tensor) -> Tensor:
        """What the glossary lacks stays as it is."""
        term, is_taken = self.match(pieces)
        written = self.table[term, languages, torch.randint(ALTERNATIVES, pieces.shape)] * (term >= 0)[..., None]
        written[..., 0] = torch.where(is_taken, written[..., 0], pieces)
        # A unit of nothing but dropped words must keep one.
        written[:, 0, 0] += pieces[:, 0] * (written == EDGE).all(2).all(1)
        order = (torch.arange(pieces.shape[1]) + self.disorder[languages] * torch.randn(pieces.shape)).argsort(1)
        spread = written.gather(1, order[..., None].expand_as(written)).flatten(1)
        places = (spread != EDGE).cumsum(1)
        closed = torch.zeros(len(pieces), max(1, int(places.max())) + 1, dtype=pieces.dtype)
        return closed.scatter_(1, places * (spread != EDGE), spread)[:, 1:]
