"""Tables, small numbers and progress lines, for the terminal and for notebooks."""

import html
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from time import monotonic
from typing import Any, TypeVar

T = TypeVar("T")


def strict() -> bool:
    """Tell whether the book is being tested or built, as opposed to being read."""
    return os.environ.get("CPLIB_STRICT") == "1"


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Pass the items through, counting them on stderr once a second has gone by."""
    start, shown = monotonic(), False
    for done, item in enumerate(items, 1):
        if not strict() and monotonic() - start > 1:
            print(f"\r{label}: {done} of {total}", end="", file=sys.stderr, flush=True)
            shown = True
        yield item
    if shown:
        print(file=sys.stderr)


def small(value: float, floor: float = 1e-13, digits: int = 2) -> str:
    """Format an error, hiding digits that would differ on another processor.

    Examples
    --------
    >>> small(3.14e-5), small(2e-16)
    ('3.1e-05', '< 1e-13')
    """
    return f"< {floor:.0e}" if abs(value) < floor else f"{value:.{digits - 1}e}"


class Table:
    """A table that shows as HTML in a notebook and as aligned text elsewhere.

    Parameters
    ----------
    header : sequence of str
        The columns' names.
    rows : iterable of sequences
        The cells. Floats show four significant digits; format others yourself.
    caption : str
        A line that goes with the table.

    Examples
    --------
    >>> Table(["n", "root"], [(n, n**0.5) for n in (2, 100)])
      n   root
      2  1.414
    100     10
    """

    def __init__(
        self, header: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = ""
    ) -> None:
        self.header, self.caption = list(header), caption
        self.rows = [
            [f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row]
            for row in rows
        ]
        if any(len(row) != len(self.header) for row in self.rows):
            raise ValueError(f"every row needs {len(self.header)} cells, as the header")

    def __repr__(self) -> str:
        grid = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*grid)]
        lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in grid]
        return "\n".join([self.caption, *lines] if self.caption else lines)

    def _repr_html_(self) -> str:
        wordy = [  # columns of words read better flush left
            sum(cell[:2].isalpha() for cell in column) > len(column) / 2
            for column in zip(self.header, *self.rows)
        ]

        def line(tag: str, row: list[str]) -> str:
            cells = (
                f'<{tag} style="text-align: {"left" if left else "right"}">'
                f"{html.escape(cell)}</{tag}>"
                for cell, left in zip(row, wordy)
            )
            return f"<tr>{''.join(cells)}</tr>\n"

        caption = self.caption and f"<caption>{html.escape(self.caption)}</caption>"
        return (
            f'<div class="cplib-table"><table>{caption}\n'
            f"<thead>{line('th', self.header)}</thead>\n"
            f"<tbody>{''.join(line('td', row) for row in self.rows)}</tbody>"
            "</table></div>"
        )
