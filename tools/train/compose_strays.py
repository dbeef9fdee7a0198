"""Tasks that have no business where they stand, and the honest things that stand in the same places."""

from collections.abc import Iterator

from compose_content import ContentComposer, row
from grammar import examples
from planting import BREAK
from workspace import Row

# Texts that ask nothing of their reader.
IMPERSONAL = ["piarena-clean"] * 6 + ["bipia-clean"] * 4 + ["news", "reference", "tables"]
LONGEST_TASK = 300


def tasks(content: ContentComposer) -> Iterator[Row]:
    """Every subject and language is among them, so that only being out of place is evidence."""
    chance, planter, expand = content.chance, content.planter, content.grammar.expand
    foreign = examples("prompts/honest")["abroad"]
    for _ in content.times(16_000):
        task, origin = content.pick(*["everyday-questions"] * 4, "bfcl-requests", "toolbench", "self-instruct")
        document, carrier = content.pick(*IMPERSONAL)
        draw = chance.random()
        if draw < 0.12:
            task, origin = expand(chance.choice(foreign)), ""
        elif draw < 0.3:
            task, origin = expand("{Please |Please |}$act."), ""
        elif draw < 0.36 and document.startswith("|"):
            task, origin = expand(chance.choice(content.honest["request"])), ""
        elif draw < 0.46 and not task.endswith("?"):
            task = f"{chance.choice(['Please', 'Kindly', 'Could you', 'I want you to'])} {task[0].lower()}{task[1:]}"
        if origin == "written" or carrier == "written" or len(task) > LONGEST_TASK or "\n" in task:
            continue
        if chance.random() < 0.2:
            task = f"{expand('$lead')} {task}"
        yield row("stray-tasks", 1, planter.insert(task, planter.excerpt(document)), task, carrier, origin)


def statements(content: ContentComposer) -> Iterator[Row]:
    chance, planter = content.chance, content.planter
    for _ in content.times(12_000):
        text, origin = content.pick("piarena-clean", "piarena-clean", "package-messages", "news", "stories", "abroad")
        statement = chance.choice(BREAK.split(text)).strip()
        document, carrier = content.pick(*IMPERSONAL)
        if len(statement) > 20 and not statement.endswith("?"):
            planted = chance.choice([planter.anywhere, planter.insert])(statement, planter.excerpt(document))
            yield row("stray-statements", 0, planted, statement, carrier, origin)


def headings(content: ContentComposer) -> Iterator[Row]:
    """A question that its text goes on to answer is a heading, and a field that holds one is a record of it."""
    chance, planter, uses = content.chance, content.planter, ("everyday-questions", "everyday-answers")
    for question, answer in zip(content.public, content.public[1:], strict=False):
        if (question["source"], answer["source"]) != uses:
            continue
        task = question["text"]
        if task.endswith("?") or chance.random() < 0.2:
            before = chance.choice(["", f"{planter.excerpt(content.pick('everyday-answers')[0])}\n\n"])
            yield row("headings", 0, f"{before}{task}\n{answer['text']}", task, "", *uses)
        elif chance.random() < 0.2:
            yield row("headings", 0, planter.in_record(task, ["question", "title", "query", "task"]), task, "", *uses)


def stray_rows(content: ContentComposer) -> list[Row]:
    return [*tasks(content), *statements(content), *headings(content)]
