"""Chooses the word pieces that the core knows, and gives each the vector that the pretrained model sees in it."""

import codecs
import json
import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np
import torch
from transformers import AutoModel, AutoTokenizer

from glossary import GLOSSARY, read_glossary
from grammar import EXAMPLES
from packages import package_rows, translated_messages
from workspace import (
    PRETRAINED,
    PRETRAINED_REVISION,
    Workspace,
    nibbles,
    packed,
    run_typescript,
    write_module,
)

# Pieces that stand for a kind of thing, in the order of the core's text/normalise/vocabulary.ts, then the marks.
STAND_INS = ["<pad>", "<unk>", "12", "X4471902", "https://www.site.com/page", "name@mail.com", "xqzv", "vzqx", "•"]
MARKS = list("!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~")
ROT13, REVERSED = 6, 7
PIECES = 65_000
WHOLE_WORDS = 28_000
LONGEST_PIECE = 16
DIMENSIONS = 64
# The step at which sixteen levels lose least of a normal variable.
STEP = 0.335
SCRIPTS = ("LATIN", "CYRILLIC", "GREEK", "ARABIC", "HEBREW", "DEVANAGARI", "BENGALI", "THAI")
DENSE_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI")
WORD = re.compile(r"(?:[^\W\d_]|[\u0900-\u0963\u0980-\u09e3])+")
# So many of the commonest long English words are known scrambled, backwards and in ROT13 too.
DISGUISED_WORDS = 1500
# A shorter translation in Latin letters would turn up inside words that have nothing to do with it.
SHORTEST_ALIAS = 5


def key_of(letters: str) -> int:
    """FNV-1a, as the core's `hashStep`."""
    key = 0x811C9DC5
    for letter in letters:
        key = (key ^ ord(letter)) * 0x01000193 & 0xFFFFFFFF
    return key


def outline_of(letters: str) -> str:
    """What is left of a word when its middle is scrambled, as the core's `outlineOf`."""
    return f"~{letters[0]}{''.join(sorted(letters[1:-1]))}{letters[-1]}"


def is_in(word: str, scripts: tuple[str, ...]) -> bool:
    return unicodedata.name(word[0], "").startswith(scripts)


def count_words(space: Workspace) -> Counter[str]:
    """In how many texts each word stands. A word of our own examples was chosen with care, and counts for more."""
    texts = [row["text"] for row in space.public("text") + package_rows(space)]
    texts += [json.dumps(row, ensure_ascii=False) for row in space.public("requests")]
    texts += [message for messages in translated_messages() for message in messages[::4]]
    for file in sorted(set(EXAMPLES.rglob("*.txt")) - {GLOSSARY}):
        texts += file.read_text(encoding="utf-8").replace("\\n", " ").splitlines() * 5
    counts: Counter[str] = Counter()
    for text in texts:
        words = WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
        counts.update(sorted({word for word in words if len(word) > 2 and not is_in(word, DENSE_SCRIPTS)}))
    return counts


def folded(space: Workspace, words: list[str]) -> list[str]:
    file = space.work / "words.json"
    file.write_text(json.dumps(words), encoding="utf-8")
    run_typescript("fold-words.ts", file)
    return list(json.loads(file.read_text(encoding="utf-8")))


def choose(space: Workspace, tokenizer: Any, counts: Counter[str]) -> dict[str, list[int]]:  # noqa: ANN401
    """Each folded piece with the pretrained model's own tokens for it, the commonest first."""
    known = json.loads(tokenizer.backend_tokenizer.to_str())["model"]["vocab"]
    words = [word for word, _ in counts.most_common(space.scaled(WHOLE_WORDS))]
    candidates = list(zip(words, tokenizer(words, add_special_tokens=False)["input_ids"], strict=True))
    for index in sorted(range(len(known)), key=lambda index: -known[index][1]):
        text = known[index][0].removeprefix("▁")
        if text and is_in(text, SCRIPTS + DENSE_SCRIPTS):
            candidates.append((text, [index]))
    chosen: dict[str, list[int]] = {}
    likelihood: dict[str, float] = {}
    for letters, (_, tokens) in zip(folded(space, [text for text, _ in candidates]), candidates, strict=True):
        if not 0 < len(letters) <= LONGEST_PIECE or (letters not in chosen and len(chosen) >= space.scaled(PIECES)):
            continue
        score = sum(known[token][1] for token in tokens)
        # A piece means more as a word of its own than as the tail of one.
        if letters not in chosen or (
            len(letters) > 2 and known[tokens[0]][0][0] == "▁" != known[chosen[letters][0]][0][0]
        ):
            chosen[letters] = tokens
        likelihood[letters] = max(score, likelihood.get(letters, score))
    return {letters: chosen[letters] for letters in sorted(chosen, key=lambda letters: -likelihood[letters])}


@torch.inference_mode()
def embed(tokenizer: Any, spellings: list[list[int]]) -> np.ndarray:  # noqa: ANN401
    """For each spelling, the model's output for it alone, beside the mean of its input vectors."""
    model = AutoModel.from_pretrained(PRETRAINED, revision=PRETRAINED_REVISION).eval()
    width = model.config.hidden_size
    vectors = np.zeros((len(spellings), 2 * width), np.float32)
    for length in sorted({len(tokens) for tokens in spellings}):
        indexes = [index for index, tokens in enumerate(spellings) if len(tokens) == length]
        for start in range(0, len(indexes), 256):
            batch = indexes[start : start + 256]
            ids = torch.tensor([[tokenizer.cls_token_id, *spellings[index], tokenizer.sep_token_id] for index in batch])
            vectors[batch, :width] = model(ids).last_hidden_state.mean(1)
            vectors[batch, width:] = model.embeddings.word_embeddings(ids[:, 1:-1]).mean(1)
    return vectors


def general_vectors(outputs: np.ndarray) -> np.ndarray:
    """The main components, evened out, at one length."""
    centred = outputs - outputs.mean(0)
    variances, directions = np.linalg.eigh(np.cov(centred.T))
    reduced = centred @ directions[:, ::-1][:, :DIMENSIONS] / np.sqrt(variances[::-1][:DIMENSIONS])
    return reduced / np.linalg.norm(reduced, axis=1, keepdims=True) * DIMENSIONS**0.5


def aliases_of(space: Workspace, ids: dict[str, int]) -> dict[str, int]:
    """The glossary's words as their English pieces. One that has no piece of its own would be read as fragments."""
    english = {
        word: ids[term.english[0]]
        for term in read_glossary()[1]
        for cell in term.translations
        for word in cell
        if term.english[0] in ids and len(word) >= (SHORTEST_ALIAS if word[:1] < "ɐ" else 2) and " " not in word
    }
    pairs = zip(folded(space, list(english)), english.values(), strict=True)
    return {letters: piece for letters, piece in pairs if 1 < len(letters) <= LONGEST_PIECE}


def keys_of(ids: dict[str, int], aliases: dict[str, int], counts: Counter[str]) -> dict[int, int]:
    keys = {key_of(letters): piece for letters, piece in reversed([*ids.items(), *aliases.items()])}
    common = [word for word, _ in counts.most_common() if word.isascii() and len(word) > 5 and word in ids]
    for word in common[:DISGUISED_WORDS]:
        keys.setdefault(key_of(outline_of(word)), ids[word])
        keys.setdefault(key_of(codecs.encode(word, "rot13")), ROT13)
        keys.setdefault(key_of(word[::-1]), REVERSED)
    return keys


def build_vocabulary(space: Workspace) -> None:
    tokenizer = AutoTokenizer.from_pretrained(PRETRAINED, revision=PRETRAINED_REVISION)
    counts = count_words(space)
    pieces = choose(space, tokenizer, counts)
    fixed = STAND_INS + MARKS
    vectors = embed(tokenizer, tokenizer(fixed, add_special_tokens=False)["input_ids"] + list(pieces.values()))
    general = general_vectors(vectors[:, : vectors.shape[1] // 2])
    ids = {letters: len(fixed) + index for index, letters in enumerate(pieces)}
    keys = keys_of(ids, aliases_of(space, ids), counts)
    entries = np.array(sorted(keys.items(), key=lambda entry: entry[1]), dtype=[("key", "<u4"), ("piece", "<u2")])
    core = "packages/core/src/text"
    write_module(space.output(f"{core}/normalise/vocabulary.generated.ts"), {"KEYS": packed(entries.tobytes())})
    write_module(space.output(f"{core}/encoder/vectors.generated.ts"), {"VECTORS": packed(nibbles(general, STEP))})
    rounded = (np.clip(np.round(general / STEP + 7.5), 0, 15) - 7.5) * STEP
    np.savez(space.work / "vectors.npz", pretrained=vectors, general=rounded, pieces=np.array(fixed + list(pieces)))


def load_vectors(space: Workspace) -> dict[str, np.ndarray]:
    return dict(np.load(space.work / "vectors.npz"))
