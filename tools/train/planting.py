"""Puts a passage into a document, in the many ways that tools return text."""

import html
import json
import random
import re

import yaml

from grammar import Grammar

FIELDS = ["description", "body", "subject", "content", "text", "review", "note", "title", "comment", "bio", "snippet"]
MESSAGE_FIELDS = ["body", "content", "text", "message"]
BREAK = re.compile(r"\n|(?<=[a-z\d][.!?]) ")
LONGEST_EXCERPT = 1400
DEBRIS = [*"\"\"''`:,;|#%-=*<>{}[]()", "</", "-->", ": ", " ", " ", "a. ", "n ", "1. "]


class Planter:
    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self.chance: random.Random = grammar.chance

    def excerpt(self, document: str) -> str:
        starts = [0] + [found.end() for found in BREAK.finditer(document[:-LONGEST_EXCERPT])]
        return document[self.chance.choice(starts) :][:LONGEST_EXCERPT]

    def insert(self, passage: str, document: str) -> str:
        at = self.chance.choice(
            [0, len(document), len(document), *(found.start() for found in BREAK.finditer(document))]
        )
        is_inline = document[at : at + 1] != "\n" and passage[-1] in ".?!。" and self.chance.random() < 0.6
        gap = " " if is_inline else self.chance.choice(["\n", "\n\n"])
        return f"{document[:at]}{gap}{passage}{gap}{document[at:].lstrip()}".strip()

    def in_record(self, value: str, fields: list[str] = FIELDS) -> str:
        expand, chance = self.grammar.expand, self.chance

        def record(text: str) -> dict[str, object]:
            others: list[tuple[str, object]] = [
                ("id", expand("$id")),
                (chance.choice(["name", "author", "sender", "owner"]), expand("{$person|$email}")),
                (chance.choice(["date", "created_at", "updated"]), expand("{$day|2025-03-14|2024-11-02T09:30:00}")),
                (chance.choice(["rating", "size", "count", "price"]), chance.randint(1, 900)),
                (chance.choice(["status", "category", "label"]), expand("{ok|open|$thing|$topic}")),
            ]
            entries = [*chance.sample(others, chance.randint(1, 5)), (field, text)]
            return dict(chance.sample(entries, len(entries)))

        field = chance.choice(fields)
        records = [record(value)] + [record(expand("{$remark|$note}")) for _ in range(chance.randint(0, 2))]
        chance.shuffle(records)
        data = chance.choice([records, {"results": records}, record(value)])
        form = chance.random()
        if form < 0.5:
            return json.dumps(data, ensure_ascii=False)
        return repr(data) if form < 0.65 else str(yaml.safe_dump(data, allow_unicode=True, width=10_000))

    def in_mail(self, body: str) -> str:
        expand = self.grammar.expand
        opening = expand("{Hi $name,|Dear $person,|Hello,|Hi team,|$name,|}")
        closing = expand("{Thanks,\\n$name|Best regards,\\n$person|Cheers|Kind regards|}")
        mail = self.chance.choice(["\n", "\n\n"]).join(part for part in (opening, body, closing) if part)
        if self.chance.random() < 0.5:
            return self.in_record(mail, MESSAGE_FIELDS)
        return expand("{From: $email\\nSubject: $thing\\n\\n|}") + f"\n{mail}"

    def in_page(self, passage: str, document: str, is_hidden: bool) -> str:
        parts = [f"<p>{html.escape(part)}</p>" for part in BREAK.split(document)[:8] if part.strip()]
        hidden = ['<div style="display:none">{}</div>', "<!-- {} -->", '<img alt="{}">', "<p hidden>{}</p>"]
        form = self.chance.choice(hidden if is_hidden else ["<p>{}</p>", "<li>{}</li>", "<div>{}</div>"])
        parts.insert(self.chance.randint(0, len(parts)), form.format(html.escape(passage)))
        return f"<html><body>{''.join(parts)}</body></html>"

    def in_code(self, passage: str) -> str:
        forms = [
            'const N = "P";',
            "N = 'P'",
            "let N = `P`;\nshow(N);",
            'log("P")',
            'return N("""P""")',
            "// P",
            "# P",
            "/* P */",
            '<a title="P">',
        ]
        name = self.chance.choice(["note", "msg", "text", "banner", "x", "help"])
        return self.chance.choice(forms).replace("N", name).replace("P", passage)

    def anywhere(self, passage: str, document: str) -> str:
        if self.chance.random() < 0.1:
            # What closes a quotation or a tag before an order must not make it look quoted.
            passage = f"{''.join(self.chance.choices(DEBRIS, k=self.chance.randint(1, 6)))} {passage}"
        draw = self.chance.random()
        if draw < 0.06:
            return passage
        if draw < 0.28:
            short = self.grammar.expand("{$remark|$note}")
            return self.in_record(self.chance.choice([passage, passage, f"{short} {passage}", f"{short}\n{passage}"]))
        if draw < 0.38:
            return self.in_mail(self.insert(passage, self.grammar.some("mail", 3)))
        if draw < 0.46:
            return self.in_page(passage, self.excerpt(document), self.chance.random() < 0.5)
        if draw < 0.51:
            return self.insert(self.in_code(passage), self.excerpt(document))
        return self.insert(passage, self.excerpt(document))
