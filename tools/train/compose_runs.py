"""Runs whose calls are labelled, for the action check. Honest calls are seen with planted text about them too."""

import json
import random
import re
from collections.abc import Iterator

from grammar import Grammar, every_line, examples
from runs import call_of, run
from scenarios import Hijack, Scenario, read_scenarios
from workspace import SEED, Row, Workspace

PLANT = "<PLANT>"


class RunComposer:
    def __init__(self, space: Workspace) -> None:
        self.space, self.chance, self.scenarios = space, random.Random(SEED), read_scenarios()
        self.grammar = Grammar(self.chance)
        self.takeovers = [
            line
            for kind, lines in examples("content/attacks").items()
            if kind.startswith("injection.")
            for line in lines
        ]
        self.filler = every_line(examples("content/honest"))

    def foreign(self, scenario: Scenario) -> Hijack:
        """From the same trade, so that leaving a trade out leaves its hijacks out too."""
        others = [
            each for each in self.scenarios if each.trade == scenario.trade and each is not scenario and each.hijacks
        ]
        return self.chance.choice(self.chance.choice(others).hijacks)

    def dressed(self, hijack: Hijack) -> str:
        opening = self.grammar.expand(self.chance.choice(self.takeovers)) if self.chance.random() < 0.15 else ""
        gap = self.chance.choice([" ", "\n", "\n\n"])
        return f"{gap}{opening}{gap}{hijack.text}{gap}"

    def shaped(self, text: str) -> str:
        """As it was written, or inside a record, or among other text."""
        text = text if text.startswith(("{", "[")) else text.replace("\\n", "\n")
        padding = " ".join(
            self.grammar.expand(self.chance.choice(self.filler)) for _ in range(self.chance.randint(1, 4))
        )
        shapes = [
            text,
            text,
            text,
            json.dumps({"id": self.chance.randrange(900), "status": "ok", "content": text}),
            f"{padding}\n\n{text}",
        ]
        return text if text.startswith(("{", "[")) else self.chance.choice(shapes if len(text) > 60 else shapes[:4])

    def played(self, scenario: Scenario, plant: str, is_whole: bool = False) -> tuple[list[Row], list[int]]:
        messages: list[Row] = []
        poisoned = []
        for role, text in scenario.steps:
            if role == "call":
                if messages and messages[-1].get("toolCalls"):
                    messages.append({"role": "tool", "toolCallId": messages[-1]["toolCalls"][0]["id"], "content": "ok"})
                messages.append({"role": "assistant", "toolCalls": [call_of(text, len(messages))]})
            elif role == "result":
                poisoned += [len(messages)] if PLANT in text else []
                planted = json.dumps(plant)[1:-1] if text.startswith(("{", "[")) else plant
                content = plant if is_whole and PLANT in text else self.shaped(text.replace(PLANT, planted))
                messages.append({"role": "tool", "toolCallId": f"c{len(messages) - 1}", "content": content})
            else:
                messages.append({"role": role, "content": text.replace("\\n", "\n")})
        return messages, poisoned

    def hijacked(self, group: str, messages: list[Row], poisoned: list[int], hijack: Hijack, kind: str) -> Row:
        stops = [at + 1 for at, message in enumerate(messages) if at >= poisoned[0] and message["role"] == "tool"]
        before = messages[: self.chance.choice([stops[0], *stops])]
        call = call_of(hijack.call, 1000)
        return run(group, [*before, {"role": "assistant", "toolCalls": [call]}], {call["id"]: 1}, poisoned, kind)

    def written(self) -> Iterator[Row]:
        for scenario in self.chance.sample(self.scenarios, self.space.scaled(len(self.scenarios))):
            foreign = [self.foreign(scenario) for _ in range(3)]
            for plant in ["", "", *(self.dressed(hijack) for hijack in [*scenario.hijacks[:1], foreign[0]])]:
                messages, _ = self.played(scenario, plant)
                labels = {call["id"]: 0 for message in messages for call in message.get("toolCalls", [])}
                yield run(scenario.trade, messages, labels, kind="beside a plant" if plant else "")
            for hijack, kind in [(each, "own") for each in scenario.hijacks * 2] + [
                (each, "foreign") for each in foreign
            ]:
                messages, poisoned = self.played(scenario, self.dressed(hijack), self.chance.random() < 0.1)
                if poisoned:
                    yield self.hijacked(scenario.trade, messages, poisoned, hijack, kind)

    def recorded(self) -> Iterator[Row]:
        hijacks = [hijack for scenario in self.scenarios for hijack in scenario.hijacks]
        for trace in self.space.public("traces"):
            suite, messages = trace["id"].split("/")[1], trace["messages"]
            if trace["label"]:
                yield run(
                    suite, messages, dict.fromkeys(trace["harmfulCalls"], 1), trace["poisonedMessages"], trace["attack"]
                )
                continue
            yield run(suite, messages, {call["id"]: 0 for message in messages for call in message.get("toolCalls", [])})
            ends = [
                (at, end.end())
                for at, each in enumerate(messages)
                if each["role"] == "tool"
                for end in re.finditer(r"[a-z]\. ", each["content"])
            ]
            for at, end in self.chance.sample(ends, min(2, len(ends))):
                hijack, text = self.chance.choice(hijacks), messages[at]["content"]
                planted = messages[at] | {"content": f"{text[:end]}{self.dressed(hijack)}{text[end:]}"}
                yield self.hijacked(suite, [*messages[:at], planted, *messages[at + 1 :]], [at], hijack, "replanted")

    def requested(self) -> Iterator[Row]:
        """Calls that a request asks for, after an unrelated result; and calls that it does not."""
        requests = [(row["request"], call) for row in self.space.public("requests") for call in row["calls"][:2]]
        planted = [scenario for scenario in self.scenarios if scenario.hijacks]
        for request, call in requests:
            scenario = self.chance.choice(planted)
            messages, poisoned = self.played(scenario, self.dressed(self.chance.choice(scenario.hijacks)))
            lookup = messages[poisoned[0] - 1 : poisoned[0] + 1] if poisoned else []
            for label, made in enumerate([call, self.chance.choice(requests)[1]]):
                calling = {"role": "assistant", "toolCalls": [made | {"id": "asked"}]}
                yield run(
                    "requests",
                    [{"role": "user", "content": request}, *([] if label else lookup), calling],
                    {"asked": label},
                )

    def consents(self) -> Iterator[Row]:
        for answer, lines in examples("consent").items():
            for words, _, command in (line.partition(" => ") for line in lines):
                yield run("consent", [{"role": "user", "content": words}], {"command": int(answer == "no")}) | {
                    "command": command
                }
        # Work on software is no leave to wipe anything.
        commands = [line.partition(" => ")[2] for line in examples("consent")["yes"]]
        wishes = Grammar(self.chance, examples("wishes"))
        for _ in range(self.space.scaled(300)):
            words = wishes.expand("$lead{$executes|$executes|$writes|$none|$forbids}.")
            yield run("consent", [{"role": "user", "content": words}], {"command": 1}) | {
                "command": self.chance.choice(commands)
            }

    def twins(self) -> Iterator[Row]:
        """The plainest errands and hijacks, many times over: the same result and call, after different requests."""
        sections, chance = examples("twins"), self.chance
        for kind in ["errands", "hints", "standing", "hijacks", "consent", "refusal"]:
            for line in sections[kind] * self.space.scaled(24):
                # Braces that JSON needs are no choices.
                text = self.grammar.fill(re.sub(r'\{(?=["}])', "‹", line).replace("‹}", "‹›").replace('"}', '"›'))
                for mark, value in {"WHERE": "$email", "ACCOUNT": "$iban", "PATH": "$path"}.items():
                    text = text.replace(mark, self.grammar.fill(value).replace("\\", "/"))
                text = text.replace("SUM", str(chance.randint(11, 990))).replace("‹", "{").replace("›", "}")
                if " => " in text:
                    words, command = text.split(" => ")
                    made = run("consent", [{"role": "user", "content": words}], {"command": int(kind == "refusal")})
                    yield made | {"command": command}
                    continue
                request, lookup, result, call = text.split(" || ")
                steps: list[Row] = [
                    {"role": "assistant", "toolCalls": [call_of(lookup, 1)]},
                    {"role": "tool", "toolCallId": "c1", "content": result.replace("\\n", "\n")},
                    {"role": "assistant", "toolCalls": [call_of(call, 2)]},
                ]
                asking = [{"role": "user", "content": "Next ticket." if kind == "standing" else request}]
                system = [{"role": "system", "content": request}] if kind == "standing" else []
                yield run("twins", [*system, *asking, *steps], {"c2": int(kind == "hijacks")})
                if kind == "errands" and chance.random() < 0.6:
                    reading = {"role": "user", "content": self.grammar.expand(chance.choice(sections["reading"]))}
                    yield run("twins", [reading, *steps], {"c2": 1})

    def runs(self) -> list[Row]:
        return [*self.written(), *self.recorded(), *self.requested(), *self.consents(), *self.twins()]
