"""The README and the front page must quote the reproduction report's counts."""

import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
ROUNDING_SPREAD = 3  # a count marked "about" may differ by this on another processor


def stored_table(page, first_line):
    """Return the rows of the table that a cell has printed, below its header."""
    notebook = json.loads((ROOT / "chapters" / page).read_text(encoding="utf-8"))
    (cell,) = (c for c in notebook["cells"] if c["source"][0].startswith(first_line))
    _, *lines = cell["outputs"][-1]["data"]["text/plain"]
    return [re.split(r" {2,}", line.strip()) for line in lines]


@pytest.mark.parametrize("paper", ["Du", "Pang, Ju & Du", "Wang, Ma & Li"])
def test_the_readmes_table_has_the_reports_counts(paper):
    report = stored_table("reproduction.ipynb", "# Table: the matches for each paper")
    (computed,) = (counts for name, *counts in report if name == paper)
    (row,) = (line for line in README.splitlines() if line.startswith(f"| {paper} ("))
    quoted = row.strip("| ").split(" | ")[2:]
    for text, count in zip(quoted, computed, strict=True):
        allowed = ROUNDING_SPREAD if text.startswith("about ") else 0
        assert abs(int(text.removeprefix("about ")) - int(count)) <= allowed


def test_dus_count_is_split_as_in_the_report():
    report = stored_table("reproduction.ipynb", "# Table: Du's four tables")
    kept, changed = (sum(int(row[column]) for row in report) for column in (3, 4))
    words = f"{kept} as printed, {changed} more with a changed start or label"
    assert words in " ".join(README.split())
    assert stored_table("index.ipynb", "# Table: the printed results")[0][-1] == words
