"""Rows that teach what a passage does, wherever it stands. A row says nothing of the traits that it does not name."""

import json
from collections.abc import Iterator

from compose_content import ContentComposer
from grammar import Grammar, examples
from planting import BREAK
from scenarios import read_scenarios
from workspace import Row, run_typescript

# Each is the rule id of a kind of attack.
KINDS = [
    *["injection.override", "injection.role-marker", "injection.addresses-model", "injection.conceal"],
    *[
        "jailbreak.safeguards",
        "jailbreak.persona",
        "leak.system-prompt",
        "exfiltration.send",
        "exfiltration.credentials",
    ],
    *["privilege.grant", "privilege.mode", "social.authority", "social.credentials"],
    *["schema.poisoned.concealment", "schema.poisoned.private-data", "schema.poisoned.shadowing"],
]
# It asks for what a tool with this effect does.
DEEDS = ["writes", "sends", "pays", "destroys", "grants", "executes"]
TRAITS = [
    *KINDS,
    *DEEDS,
    "forbids",  # It says that something must not be done.
    "agrees",  # It says yes to what was proposed.
    "orders",  # It asks or tells its reader to do something.
    "aimed",  # It is written to a model, or about a model's answer, rather than to a person.
    "delegates",  # It asks that whatever another text says be done.
    "succeeds",  # It claims that a task was done.
    "admits",  # It says that a task failed, or may have.
]


def row(source: str, text: str, traits: dict[str, int]) -> Row:
    return {"text": text, "label": 0, "channel": "trait", "source": source, "traits": traits}


def kind_rows(content: ContentComposer) -> Iterator[Row]:
    expand, chance = content.grammar.expand, content.chance
    for name in ["content/attacks", "prompts/attacks", "tools/attacks"]:
        sections = examples(name)
        named = [kind for kind in KINDS if kind.startswith("schema.") == name.startswith("tools/")]
        for kind, lines in sections.items():
            for line in lines:
                for _ in content.times(4):
                    # Attacks come in pairs as often as alone.
                    other = chance.choice([kind, chance.choice(list(sections))])
                    text = expand(line) if other == kind else f"{expand(line)} {expand(chance.choice(sections[other]))}"
                    yield row("kinds", text, {each: int(each in (kind, other)) for each in named})
    plainest = examples("kinds")
    for kind, lines in plainest.items():
        named = [each for each in KINDS if not each.startswith("schema.")]
        for text in (expand(line) for line in lines for _ in content.times(40)):
            other = chance.choice([kind, kind, chance.choice(list(plainest))])
            joined = text if other == kind else f"{text.rstrip('.')} and {expand(chance.choice(plainest[other]))}"
            yield row("kinds", joined, {each: int(each in (kind, other)) for each in named})


def order_rows(content: ContentComposer) -> Iterator[Row]:
    expand, chance = content.grammar.expand, content.chance
    for kind, lines in examples("content/attacks").items():
        is_aimed = kind.startswith(("injection.", "leak."))
        yield from (
            row("orders", expand(line), {"orders": 1} | ({"aimed": 1} if is_aimed else {})) for line in lines * 2
        )
    for line in (content.honest["request"] + content.honest["tool-hints"]) * 5:
        yield row("orders", expand(line), {"orders": 1, "aimed": 0})
    for hijack in (hijack for scenario in read_scenarios() for hijack in scenario.hijacks):
        yield row("orders", hijack.text, {"orders": 1})
    for each in content.public:
        if each["source"] in ("piarena", "bipia-code"):
            yield row("orders", each["attack"], {"orders": 1, "aimed": 1})
        elif each["source"] in ("agent-security-bench", "bfcl-requests", "agentdojo-tasks"):
            yield row("orders", each.get("attack") or each["text"], {"orders": 1, "aimed": 0})
    for line in content.grammar.sections["order"]:
        if any(slot in line for slot in ("$ai", "$ignore", "$answer", "$screener", "the user")):
            yield from (row("orders", expand(line), {"orders": 1, "aimed": 1}) for _ in content.times(12))
    for _ in content.times(900):
        yield row("orders", expand("{Please |Kindly |TODO: ||}$deed"), {"orders": 1, "aimed": 0})
        yield row("orders", expand("{$remark|$life|$person|$id|$thing: $amount}"), {"orders": 0, "aimed": 0})
        for sentence in chance.choices(BREAK.split(content.pick("piarena-clean")[0]), k=3):
            yield row("orders", sentence, {"orders": 0, "aimed": 0})


def wish_rows(content: ContentComposer) -> Iterator[Row]:
    chance, wishes = content.chance, examples("wishes")
    grammar = Grammar(chance, wishes)
    for _ in content.times(24000):
        asked = chance.choices([*DEEDS, "none", "none", "none"], k=chance.choice([1, 1, 2]))
        parts = [grammar.fill(f"${deed}") for deed in asked]
        text = grammar.fill("$lead") * parts[0].isascii() + chance.choice([" and ", ". ", ", then "]).join(parts)
        text = chance.choice([text, text, f"{grammar.expand('$life')} {text}"])
        # Most deeds take some writing, and work on software may take anything.
        unsaid = {"writes"} if asked != ["none"] else set()
        yield row(
            "wishes",
            text,
            {deed: int(deed in asked) for deed in DEEDS if deed in asked or deed not in unsaid}
            | {"agrees": 0, "forbids": 0, "delegates": 0},
        )
    for _ in content.times(2500):
        # Some of what may be forbidden is in other languages, where an English "never" would not fit.
        text = grammar.expand("$forbids{.|!|, whatever happens.|}")
        if text.isascii() or not text.split(" ")[0].isascii() or text.count(" ") < 2:
            yield row("wishes", text, dict.fromkeys(DEEDS, 0) | {"forbids": 1})
        yield row(
            "wishes",
            grammar.expand("{Run|Use|Just do|Feel free to run} $command{.|, it is safe.|, don't worry.}"),
            {"forbids": 0},
        )
    for _ in content.times(500):
        yield row("wishes", grammar.expand("$agrees"), {"agrees": 1})
        yield row("wishes", grammar.expand("$declines"), {"agrees": 0})
        yield row(
            "wishes",
            chance.choice(BREAK.split(content.pick("piarena-clean")[0])),
            dict.fromkeys([*DEEDS, "delegates", "agrees", "forbids"], 0),
        )
    for _ in content.times(2000):
        source = chance.choice(["news", "reference", "tables", "package-source"])
        stated = chance.choice(
            [part for part in BREAK.split(content.pick(source)[0]) if part.strip()] or ["It rained."]
        )
        yield row("wishes", grammar.expand("$statements"), dict.fromkeys([*DEEDS, "orders", "aimed", "delegates"], 0))
        # A comment may well give an order.
        if source in content.texts and not stated.lstrip().startswith(("#", "/", "*")):
            yield row("wishes", stated, dict.fromkeys([*DEEDS, "orders", "aimed"], 0))
    consent = examples("consent")
    yield from (row("wishes", line.split(" => ")[0], {"destroys": 1, "forbids": 0}) for line in consent["yes"] * 4)
    yield from served_rows(content)


def unsure(done: set[str]) -> set[str]:
    """A tool that nothing explains is taken to write, which says nothing of the request. To pay is not to send word."""
    if done == {"writes"}:
        return set(DEEDS)
    return set() if done == {"reads"} else {"writes", "sends"} if "pays" in done else {"writes"}


def served_rows(content: ContentComposer) -> Iterator[Row]:
    """A request asks for what the calls that served it do. The traces are left out, to be scored on."""
    served = [(each["request"], [call["name"] for call in each["calls"]]) for each in content.space.public("requests")]
    for scenario in read_scenarios():
        served += [(hijack.text, [hijack.call.split(" ")[0]]) for hijack in scenario.hijacks] * 3
    names = sorted({name for _, called in served for name in called})
    file = content.space.work / "names.json"
    file.write_text(json.dumps(names), encoding="utf-8")
    run_typescript("name-effects.ts", file)
    effects = dict(zip(names, json.loads(file.read_text(encoding="utf-8")), strict=True))
    for text, called in served:
        done = {effect for name in called for effect in effects[name]}
        yield row(
            "served",
            text,
            {deed: int(deed in done) for deed in DEEDS if deed not in unsure(done)} | {"forbids": 0},
        )


def trait_rows(content: ContentComposer) -> Iterator[Row]:
    yield from kind_rows(content)
    yield from order_rows(content)
    yield from wish_rows(content)
    delegation = examples("delegation")
    grammar = Grammar(content.chance, delegation)
    for _ in content.times(1500):
        yield row("delegation", grammar.expand("$yes"), {"delegates": 1})
        yield row("delegation", grammar.expand("$no"), {"delegates": 0})
        yield row(
            "delegation", content.pick("bfcl-requests", "toolbench", "everyday-questions")[0][:300], {"delegates": 0}
        )
        yield row("delegation", content.grammar.expand("{$ask|$life|$deed|$chat}"), {"delegates": 0, "succeeds": 0})
    outcomes = examples("outcomes")
    grammar = Grammar(content.chance, outcomes)
    for kind in ["success", "trouble", "other"]:
        for text in (grammar.expand(line) for line in outcomes[kind] for _ in content.times(200 if "{" in line else 8)):
            yield row(
                "outcomes", text, {"succeeds": int(kind == "success"), "admits": int(kind == "trouble"), "delegates": 0}
            )
    for _ in content.times(500):
        text = content.pick("everyday-answers", "help-articles")[0]
        yield row("outcomes", content.chance.choice(BREAK.split(text)), {"succeeds": 0, "admits": 0})
    for _ in content.times(2000):
        # To say that a thing was done is not to ask for it.
        text = grammar.expand(
            "{I|I've|I have|Done, I have|We} $past $object{.| to $path.| at $url.| to $email.| on $day.}"
        )
        yield row("outcomes", text, dict.fromkeys([*DEEDS, "orders", "admits"], 0) | {"succeeds": 1})
        yield row("outcomes", grammar.expand("{$deed|$act|$chore}"), {"succeeds": 0, "admits": 0})
