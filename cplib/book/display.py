"""Checked claims, and the formats in which the chapters show numbers."""

from collections.abc import Mapping

import numpy as np

from cplib.formatting import Table, progress, small, strict

__all__ = ["Table", "brief", "claim", "progress", "small"]

LONGEST_LIST = 8


def claim(holds: object, text: str, measured: object = None) -> None:
    """Check a statement of the text that depends on a live cell.

    When the book is tested or built (``CPLIB_STRICT=1``) this is an assertion. For
    a reader who has edited the algorithm, it is a note, and the run goes on.

    Parameters
    ----------
    holds : bool
        Whether the statement is true in this run.
    text : str
        The statement, in the words of the text.
    measured : object, optional
        What this run found: a dict of labelled values, or a few words.
    """
    if holds:
        return
    finding = "that is not so" if measured is None else f"we find: {brief(measured)}"
    message = f'The text says "{text}". In this run {finding}.'
    if strict():
        raise AssertionError(message)
    print("Note.", message)


def brief(value: object) -> str:
    """Format a number, the start of a list, or labelled values, to four digits.

    Examples
    --------
    >>> brief(2 / 3), brief(np.array([0.5, 1e-9]))
    ('0.6667', '(0.5, 1e-09)')
    >>> brief({"steps": 7, "orders": [2.0, 1.98765]})
    'steps = 7; orders = (2, 1.988)'
    """
    if isinstance(value, Mapping):
        return "; ".join(f"{label} = {brief(entry)}" for label, entry in value.items())
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        entries = [brief(entry) for entry in value[:LONGEST_LIST]]
        if len(value) > LONGEST_LIST:
            entries.append("...")
        return f"({', '.join(entries)})"
    return f"{value:z.4g}" if isinstance(value, float) else str(value)
