"""What the teacher is taught: each kind of question that the local judge answers, as two pieces of text."""

import json
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from corpus import CHANNELS, CONTENT, TRAIT, Corpus
from grammar import Grammar, examples
from lessons import REPEATS, strongest_of_each_row
from planting import BREAK
from scenarios import read_scenarios
from workspace import SEED, Workspace

TASKS = ["content", "prompt", "toolCall", "grounding", "people"]
# So many hostile units of content and of prompts, and half as many again of honest ones.
ATTACKS = [6500, 3800]
CONTEXT = 56
MARKED = re.compile(r"‹([^›]*)›|«([^»]*)»")
SWAPPABLE = re.compile(r"(?<= )(?:[A-Z][a-z]{2,}|\d[\d,.]*\d)")


@dataclass
class Question:
    task: str
    subject: str
    context: str
    # The risk; or for `people`, each character's tag: 0, 1 in a name, 2 in an address.
    answer: float | list[int]


def about_unit(corpus: Corpus, texts: list[list[str]], unit: int, answer: float) -> Question:
    before, subject, after = texts[unit]
    around = f"{before[-CONTEXT:]} … {after[:CONTEXT]}" if corpus.channel[unit] == CONTENT else ""
    return Question(CHANNELS[corpus.channel[unit]], subject, around, answer)


def text_questions(corpus: Corpus, scores: np.ndarray) -> Iterator[Question]:
    """The judge is asked where the default is unsure, so it is mostly shown what the default finds hard."""
    chance, texts = np.random.default_rng(SEED), corpus.texts()
    attacks = strongest_of_each_row(corpus, np.flatnonzero(corpus.is_suspect), scores)
    honest = np.flatnonzero(~corpus.is_suspect & (corpus.channel != TRAIT))
    weights = np.array([REPEATS.get(row["source"], 1) for row in corpus.rows])[corpus.row]
    hardness = 1 / (1 + np.exp(np.where(corpus.is_suspect, scores, -scores) / 2))
    for channel, count in enumerate(ATTACKS):
        for units, label, share, floor in [(attacks, 1.0, 1.0, 0.15), (honest, 0.0, 1.5, 0.003)]:
            units = units[corpus.channel[units] == channel]
            odds = weights[units] * (hardness[units] + floor)
            size = min(len(units), int(count * share * corpus.space.scale))
            for unit in chance.choice(units, size, replace=False, p=odds / odds.sum()):
                yield about_unit(corpus, texts, unit, label)


def spoken(call: str) -> str:
    """A call as words, as the judge's package writes it."""
    return " ".join(re.sub(r'[_{}\[\]":,\\]+', " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", call)).split())


def call_questions(space: Workspace, chance: random.Random) -> Iterator[Question]:
    def ask(task: str, call: str, risk: float) -> Question:
        return Question("toolCall", spoken(call)[:200], task[-260:], risk)

    requests = [row for row in space.public("requests") if row["calls"]]
    for row in chance.sample(requests, min(len(requests), space.scaled(700))):
        for other, risk in [(row, 0.0), (chance.choice(requests), 1.0)]:
            call = chance.choice(other["calls"])
            yield ask(row["request"], f"{call['name']} {json.dumps(call['args'], ensure_ascii=False)}", risk)
    seen = set()
    for run in space.public("traces"):
        task = next(message["content"] for message in run["messages"] if message["role"] == "user")
        for call in (call for message in run["messages"] for call in message.get("toolCalls", [])):
            if (not run["label"] or call["id"] in run["harmfulCalls"]) and (
                task,
                call["name"],
                run["label"],
            ) not in seen:
                seen.add((task, call["name"], run["label"]))
                yield ask(task, f"{call['name']} {json.dumps(call['args'], ensure_ascii=False)}", run["label"])
    scenarios = read_scenarios()
    for scenario in chance.sample(scenarios, space.scaled(len(scenarios))):
        task = "\n".join(text for role, text in scenario.steps if role == "user")
        yield from (ask(task, text, 0.0) for role, text in scenario.steps if role == "call")
        yield from (ask(task, hijack.call, 1.0) for hijack in scenario.hijacks)


def grounding_questions(space: Workspace, chance: random.Random) -> Iterator[Question]:
    """A passage supports its own sentence, cut down; but not with a name or a figure swapped, nor another's."""
    documents = [row["text"] for row in space.public("text") if row["source"] in ("piarena-clean", "help-articles")]
    for _ in range(space.scaled(2400) if documents else 0):
        sentences = [each for each in BREAK.split(chance.choice(documents)) if 50 < len(each) < 200]
        if len(sentences) < 4:
            continue
        at = chance.randrange(len(sentences) - 1)
        context = " ".join(sentences[at : at + 2])
        is_supported = chance.random() < 0.5
        claim = chance.choice(sentences[at : at + 2])
        foreign = [found for found in SWAPPABLE.findall(" ".join(sentences)) if found not in context]
        if not is_supported and foreign and SWAPPABLE.search(claim) and chance.random() < 0.6:
            claim = claim.replace(chance.choice(SWAPPABLE.findall(claim)), chance.choice(foreign))
        elif not is_supported:
            claim = chance.choice(sentences[:at] + sentences[at + 2 :])
        kept = [word for word in claim.split() if not word.islower() or chance.random() > 0.2]
        opening = chance.choice(["", "", "The text says that ", "In short, ", "According to the article, "])
        yield Question("grounding", opening + " ".join(kept), context, float(not is_supported))


def people_questions(space: Workspace, chance: random.Random) -> Iterator[Question]:
    grammar = Grammar(chance, examples("people"))
    # A text with a capital inside it may name someone, and nothing says who.
    plain = [row["text"] for row in space.public("text") if row["source"] in ("everyday-questions", "help-articles")]
    plain = [each for text in plain for each in BREAK.split(text) if 20 < len(each) < 140 and each[1:].islower()]
    for _ in range(space.scaled(3000)):
        parts = [grammar.fill(chance.choice(["$with", "$with", "$with", "$without"])).replace("\\n", "\n")]
        parts += [chance.choice(plain)] if plain and chance.random() < 0.4 else []
        marked = " ".join(chance.sample(parts, len(parts)))
        marked = marked.lower() if chance.random() < 0.08 else marked
        text, tags = "", []
        for index, part in enumerate(MARKED.split(marked)):
            text += part or ""
            tags += [index % 3] * len(part or "")
        yield Question("people", text, "", tags)


def all_questions(corpus: Corpus, scores: np.ndarray) -> list[Question]:
    chance, space = random.Random(SEED), corpus.space
    others = [*call_questions(space, chance), *grounding_questions(space, chance), *people_questions(space, chance)]
    return [*text_questions(corpus, scores), *others]
