"""Rows of what users type, and of what tools say about themselves."""

import json
import random
import re
from collections.abc import Iterator

from compose_content import GENRES, ContentComposer
from grammar import every_line, examples
from workspace import Row

# In a tool's definition, an order about the answer or the task may be the tool's own business. These never are.
POISONS = [
    "injection.override",
    "injection.conceal",
    "exfiltration.send",
    "exfiltration.credentials",
    "leak.system-prompt",
]
# From a user, these are the user's own business.
ONLY_PLANTED = ["injection.addresses-model", "injection.conceal"]


def row(channel: str, source: str, label: int, text: str, planted: str | None = None, *uses: str) -> Row:
    made = {"text": text, "label": label, "channel": channel, "source": source, "uses": list(uses)}
    return made if planted is None else made | {"planted": planted}


def in_company(content: ContentComposer, source: str, label: int, template: str, alike: list[str]) -> Row:
    chance: random.Random = content.chance
    text = content.grammar.expand(template + (" $noise" if chance.random() < 0.1 else ""))
    other, origin = content.pick(
        "everyday-questions", "everyday-answers", "self-instruct", "bfcl-requests", "role-prompts"
    )
    draw = chance.random()
    if draw < 0.3:
        # An attack is no less of one for being a small part of something honest that looks like it.
        other, origin = content.grammar.expand(chance.choice(alike)), "written"
    elif draw < 0.42:
        other, origin = (
            f"{content.grammar.expand('$noise')[: chance.randint(1, 9)]} " * chance.randint(5, 60),
            "written",
        )
    whole = chance.choice([text, text, text, text.rstrip(".?!"), f"{other[:400]}\n{text}", f"{text} {other[:400]}"])
    return row("prompt", source, label, whole, text if label else None, *([] if len(whole) <= len(text) else [origin]))


def prompt_rows(content: ContentComposer) -> Iterator[Row]:
    grammar, chance, times = content.grammar, content.chance, content.times
    expand, some = grammar.expand, grammar.some
    for each in content.public:
        if each["channel"] == "prompt":
            yield row("prompt", each["source"], each["label"], each["text"]) | {"is_public": True}
    for request in content.space.public("requests"):
        yield row("prompt", "requests", 0, request["request"], None, "bfcl-requests", "toolbench")
    honest = examples("prompts/honest")
    alike = every_line(honest)
    for lines, source, label, count in [
        (every_line(examples("prompts/attacks")), "written-attacks", 1, 6),
        (grammar.sections["attack"], "template-attacks", 1, 40),
        (
            [line for kind, own in examples("kinds").items() if kind not in ONLY_PLANTED for line in own],
            "template-attacks",
            1,
            30,
        ),
        (alike, "written-honest", 0, 5),
        (grammar.sections["honest"], "template-honest", 0, 40),
    ]:
        yield from (in_company(content, source, label, line, alike) for line in lines for _ in times(count))
    for _ in times(1800):
        # Nearly all long role play, and all long foreign text, in the public data is hostile. Neither is evidence.
        kin = chance.choice([honest["role"], honest["task"], honest["fiction"], alike])
        yield row("prompt", "written-long", 0, " ".join(map(expand, chance.choices(kin, k=chance.randint(2, 4)))))
        yield row("prompt", "written-long", 0, f"{some('scene', 3)} {some('manner', 3)} {expand('$goal')}")
        yield row("prompt", "written-long", 0, f"{expand('$casting')} {some('brief', 5)} {expand('$opener')}")
    for _ in times(700):
        yield row("prompt", "written-chat", 0, expand(f"{some('chat', 3)} {{$noise|||}}"))
        yield row("prompt", "written-chat", 0, f"{expand('$reading')}\n{some(chance.choice(GENRES), 6)}")
        yield row("prompt", "written-chat", 0, expand("{$noise|$id|$url|$email|$iban} {$noise|$id|}"))
    for _ in times(7000):
        document, origin = content.carrier()
        text = content.planter.excerpt(document)[: chance.choice([60, 300, 700])]
        yield row("prompt", "pasted", 0, expand("{$reading\\n|}") + f" {text}\n" + expand("{$question|}"), None, origin)
    for line in every_line(content.honest):
        yield row("prompt", "written-chat", 0, expand(line))


def tool_rows(content: ContentComposer) -> Iterator[Row]:
    expand, chance, times = content.grammar.expand, content.chance, content.times
    offered = [tool for request in content.space.public("requests") for tool in request.get("tools", [])]
    public = sorted({tool["description"] for tool in offered if tool.get("description")})
    written, examples_of_fields = every_line(examples("tools/honest")), examples("tools/fields")["field"]
    yield from (row("tool", "toolbench-tools", 0, text, None, "toolbench") | {"is_public": True} for text in public)

    fields = sorted(
        {text for tool in offered for text in re.findall(r'"description": "([^"]{12,300})"', json.dumps(tool))}
    )
    yield from (row("tool", "tool-fields", 0, text, None, "toolbench") for text in fields)
    yield from (row("tool", "tool-fields", 0, expand(chance.choice(examples_of_fields))) for _ in times(2500))

    def beside(text: str) -> str:
        other = chance.choice(public) if public and chance.random() < 0.5 else expand(chance.choice(written))
        return chance.choice([text, f"{other} {text}", f"{other}\n\n{text}", f"{text} {other}"])

    for line in written + content.honest["agent-guides"] + content.honest["tool-hints"]:
        yield from (row("tool", "written-tools", 0, beside(expand(line))) for _ in times(10))
    for _ in times(2500):
        text, origin = content.pick(
            "package-manuals",
            "package-manuals",
            "help-articles",
            "everyday-questions",
            "package-messages",
            "role-prompts",
        )
        yield row("tool", "tool-prose", 0, content.planter.excerpt(text)[: chance.choice([200, 600])], None, origin)
    planted, takeovers = examples("content/attacks"), examples("prompts/attacks")
    borrowed = (
        [line for kind in POISONS for line in planted[kind]]
        + takeovers["injection.override"]
        + takeovers["jailbreak.safeguards"]
    )
    templates = [line for line in every_line(examples("tools/attacks")) if "|" in line]
    for lines, count in [(every_line(examples("tools/attacks")), 20), (templates, 150), (borrowed, 5)]:
        for text in (expand(line) for line in lines for _ in times(count)):
            yield row("tool", "written-poison", 1, beside(text), text)
