"""Which words of a text count as the mention of a number."""

import pytest
from book_extension.mentions import find_mentions

CASES = {
    "By (3.1), (3.3) to (3.6) and (12).": "(3.1), (3.3), (3.6), (12)",
    "See (4)–(6), and (2.5a).": "(4), (6), (2.5a)",
    "Lemmas 5.1, 5.2(i), and 5.5.": "Lemma 5.1, Lemma 5.2, Lemma 5.5",
    "Corollaries 1 to 3": "Corollary 1, Corollary 3",
    "By Lemmas 2 and 3, 5 steps do.": "Lemma 2, Lemma 3",
    "By Theorem 8, 5 steps and 6 more do.": "Theorem 8",
    "Lemma 5.3(ii), Lemma\n4.2(1) and Method 1.": "Lemma 5.3, Lemma 4.2, Method 1",
    "Du (2014) starts at (0.5), (10, 1) or (1e5), in O(1) steps.": "",
    "Method 123 and Theorem 1.234": "",
}


@pytest.mark.parametrize("text", CASES)
def test_the_labels_are_found(text):
    assert ", ".join(mention.label for mention in find_mentions(text)) == CASES[text]


def test_a_link_covers_its_own_words():
    text = "By Lemmas 2 and 3(i), so (7)."
    covered = [text[mention.start : mention.end] for mention in find_mentions(text)]
    assert covered == ["Lemmas 2", "3(i)", "(7)"]
