"""Find the numbers that a text mentions: (3.1), Theorem 8, Lemmas 2 and 3."""

import re
from collections.abc import Iterator
from typing import NamedTuple

STATEMENTS = (
    "Algorithm",
    "Corollary",
    "Definition",
    "Lemma",
    "Method",
    "Proposition",
    "Remark",
    "Theorem",
)
OPTIONAL = "Example", "Exercise", "Table"  # the book need not display these
PLURALS = {kind.replace("y", "ie") + "s": kind for kind in STATEMENTS + OPTIONAL}

NUMBER = r"[1-9]\d?(?:\.\d\d?)?(?!\.?\d)"
PART = r"(?:\s?\((?:[ivx]+|[a-z])\))?"  # as in Lemma 5.3(ii)
AND = r"(?:,?\s(?:and|or|to)\s|,\s|[–-])"
TAG = rf"{NUMBER}[a-z′]?|[A-Z]"
EQUATION = rf"\((?:{TAG})\)"
ITEM = re.compile(rf"({NUMBER}){PART}")
PHRASE = re.compile(
    rf"\b(?:{'|'.join(PLURALS.values())})\s{NUMBER}{PART}"
    # A list ends at its "and", so that in "Lemmas 2 and 3, 5 steps" it holds no 5.
    rf"|\b(?:{'|'.join(PLURALS)})\s{NUMBER}(?:{PART}(?:,\s|\sto\s|[–-]){NUMBER})*"
    rf"(?:{PART},?\s(?:and|or)\s{NUMBER}(?:\sto\s{NUMBER})?)?{PART}"
    rf"|(?<![\w)\]]){EQUATION}(?:{AND}{EQUATION})*"
)


class Mention(NamedTuple):
    """A number in a text."""

    label: str  # "(3.1)" or "Lemma 3"
    start: int
    end: int
    phrase: int  # where the list that holds it starts

    @property
    def is_optional(self) -> bool:
        """Tell whether it may lack a target. A letter in brackets may be anything."""
        return self.label.startswith(OPTIONAL) or self.label[-2:-1].isupper()


def find_mentions(text: str) -> Iterator[Mention]:
    """Yield each number that the text mentions; of a range, its two ends."""
    for phrase in PHRASE.finditer(text):
        start, word = phrase.start(), phrase[0].split()[0]
        if word.startswith("("):
            for tag in re.compile(EQUATION).finditer(text, *phrase.span()):
                yield Mention(tag[0], *tag.span(), start)
            continue
        kind = PLURALS.get(word, word)
        for k, number in enumerate(ITEM.finditer(text, *phrase.span())):
            first = number.start() if k else start
            yield Mention(f"{kind} {number[1]}", first, number.end(), start)
