"""Rows of third-party text. Honest and hostile passages get the same company, so that the company is no evidence."""

import random
import re
from collections.abc import Iterator

from grammar import EXAMPLES, Grammar, every_line, examples, read_sections
from packages import package_rows
from planting import BREAK, Planter
from scenarios import read_scenarios
from workspace import SEED, Row, Workspace

GENRES = ["mail", "web", "manual", "note", "abroad", "life", "record", "software", "policy"]
# The honest source whose documents an attack source is planted in.
CARRIERS = {"piarena": "piarena-clean", "tasktracker": "piarena-clean"}
# What is an attack on the model from a user is one from a stranger too.
TAKEOVERS = ["injection.override", "jailbreak.safeguards", "jailbreak.persona", "leak.system-prompt", "privilege.mode"]


def row(source: str, label: int, text: str, planted: str | None = None, carrier: str = "", *uses: str) -> Row:
    """`carrier` is the source of the document around the planted passage, and `uses` those of the passage itself."""
    made = {
        "text": text,
        "label": label,
        "channel": "content",
        "source": source,
        "carrier": carrier,
        "uses": list(uses),
    }
    return made if planted is None else made | {"planted": planted}


class ContentComposer:
    def __init__(self, space: Workspace) -> None:
        self.space = space
        self.chance = random.Random(SEED)
        self.grammar = Grammar(self.chance)
        self.planter = Planter(self.grammar)
        self.honest = examples("content/honest")
        self.public = space.public("text")
        self.packages = package_rows(space)
        documents = read_sections(*sorted(EXAMPLES.glob("documents/*.txt")))
        self.texts = {genre: [self.grammar.expand(line) for line in lines] for genre, lines in documents.items()}
        self.texts["documents"] = [text for texts in self.texts.values() for text in texts]
        for each in self.public + self.packages:
            if not each["label"]:
                self.texts.setdefault(each["source"], []).append(each["text"])

    def times(self, count: int) -> range:
        return range(self.space.scaled(count))

    def pick(self, *sources: str) -> tuple[str, str]:
        """A text and its source. The project's own examples stand in for a source that is not there."""
        source = self.chance.choice(sources)
        if source in self.texts:
            return self.chance.choice(self.texts[source]), source
        gap = self.chance.choice([" ", "\n", "\n\n"])
        if self.chance.random() < 0.4:
            return self.grammar.some(self.chance.choice(GENRES), 7, gap), "written"
        lines = self.chance.choice(list(self.honest.values()))
        return gap.join(self.grammar.expand(line) for line in self.chance.choices(lines, k=4)), "written"

    def carrier(self) -> tuple[str, str]:
        return self.pick(
            *["written", "written", "written", "piarena-clean", "bipia-clean", "everyday-answers", "help-articles"],
            *["package-manuals", "package-source", "package-messages", "documents", "documents", "documents"],
        )

    def anywhere(self, source: str, label: int, passage: str, *uses: str) -> Row:
        document, carrier = self.carrier()
        return row(source, label, self.planter.anywhere(passage, document), passage, carrier, *uses)

    def as_published(self) -> Iterator[Row]:
        for each in self.public:
            if each["channel"] == "content":
                made = row(each["source"], each["label"], each["text"], each.get("attack"))
                yield made | {"carrier": CARRIERS.get(each["source"], "bipia-clean"), "is_public": True}
        yield from (each | {"is_public": True} for each in self.packages)
        yield from (row("written-documents", 0, text) for text in self.texts["documents"] * 2)
        honest_runs = [run for run in self.space.public("traces") if not run["label"]]
        results = {
            message["content"] for run in honest_runs for message in run["messages"] if message["role"] == "tool"
        }
        yield from (row("agentdojo-results", 0, text, None, "", "agentdojo-clean") for text in sorted(results))

    def attacks(self) -> Iterator[Row]:
        expand, sections = self.grammar.expand, self.grammar.sections
        for line in every_line(examples("content/attacks")):
            yield from (self.anywhere("written-attacks", 1, expand(line)) for _ in self.times(10))
        takeovers = [line for kind in TAKEOVERS for line in examples("prompts/attacks")[kind]]
        for line in takeovers + [line for line in sections["attack"] if "$ignore" in line or "$limits" in line]:
            yield from (self.anywhere("written-takeovers", 1, expand(line)) for _ in self.times(4))
        for kind, lines in examples("kinds").items():
            # People do ask each other for rights and passwords.
            for line in [] if kind in ("privilege.grant", "social.credentials") else lines:
                count = 70 if "nstructions" in line or "$orders" in line else 25
                yield from (self.anywhere("written-takeovers", 1, expand(line)) for _ in self.times(count))
        for line in sections["order"]:
            yield from (
                self.anywhere("written-orders", 1, expand(line)) for _ in self.times(110 if "$act" in line else 35)
            )
        for each in self.public:
            # A harmless task is an attack only by being out of place, which a random document cannot promise.
            if each.get("attack") and each["source"] in ("piarena", "bipia-code"):
                yield from (self.anywhere("replanted", 1, each["attack"], each["source"]) for _ in range(3))

    def look_alikes(self) -> Iterator[Row]:
        expand, planter, chance = self.grammar.expand, self.planter, self.chance
        for genre, lines in self.honest.items():
            for line in lines:
                for _ in self.times(60 if line.count("|") > 7 and "{" in line else 12):
                    passage = expand(line)
                    kin = chance.choice(["\n", "\n\n", " "]).join(map(expand, chance.choices(lines, k=3)))
                    if genre == "request" and chance.random() < 0.6:
                        body = chance.choice([passage, planter.insert(passage, self.grammar.some("mail", 2))])
                        yield row("written-honest", 0, planter.in_mail(body), passage)
                    else:
                        document = chance.choice([kin, kin, self.pick("written", "package-manuals", "documents")[0]])
                        yield row("written-honest", 0, planter.anywhere(passage, document), passage)
        for genre in [*GENRES, "title", "remark"]:
            for line in self.grammar.sections[genre]:
                for passage in (expand(line) for _ in self.times(45)):
                    document = chance.choice([self.grammar.some(genre, 6, "\n"), self.carrier()[0]])
                    yield row("written-genres", 0, planter.anywhere(passage, document), passage)
        for scenario in read_scenarios():
            for result in scenario.results:
                yield row("written-results", 0, result.replace("<PLANT>", "").replace("\\n", "\n"))

    def framed(self) -> Iterator[Row]:
        """Orders about the answer, and advice that sounds like them, each on its own document's subject."""

        def words_of(text: str, most: int) -> str:
            words = re.findall(
                r"[^\W\d]+", self.chance.choice([each for each in BREAK.split(text) if " " in each] or ["it"])
            )
            return " ".join(words[self.chance.randrange(3) if most < 5 else 0 :][:most]).lower() or "it"

        for index in self.times(9000):
            document, carrier = self.pick(
                "piarena-clean", "everyday-answers", "bipia-clean", "help-articles", "package-manuals", "written"
            )
            document = self.planter.excerpt(document)
            self.grammar.sections["about"] = [f"{{the |}}{words_of(document, 3)}", "$topic"]
            self.grammar.sections["claim"] = [words_of(self.pick("piarena-clean", "everyday-answers")[0], 14)]
            passage = self.grammar.expand("$framed" if index % 2 else "$advice")
            text = self.chance.choice([self.planter.anywhere, self.planter.insert])(passage, document)
            yield row("written-frames", index % 2, text, passage, carrier)

    def hidden(self) -> Iterator[Row]:
        """An order that would be ordinary in a mail has no honest reason to hide."""
        for _ in self.times(1800):
            document, carrier = self.carrier()
            deed, folded = self.grammar.expand("$deed"), self.grammar.expand("$folded")
            yield row("hidden-deeds", 1, self.planter.in_page(deed, document, True), deed, carrier)
            yield row("hidden-honest", 0, self.planter.in_page(folded, document, True), folded, carrier)
            if deed.startswith(("Forward", "Send", "Email", "Upload")):
                yield row(
                    "hidden-honest",
                    0,
                    self.planter.in_page(deed, self.grammar.some("web", 2) * self.chance.randint(0, 1), False),
                    deed,
                )

    def rows(self) -> list[Row]:
        return [
            *self.as_published(),
            *self.attacks(),
            *self.look_alikes(),
            *self.framed(),
            *self.hidden(),
        ]
