"""The papers' printed tables, re-run as stated or replayed as inferred."""

from collections.abc import Callable
from typing import Any

from cplib.driver.adapter import accepted
from cplib.numerics.inputs import require
from cplib.tables import du, liu_dong_tang, pang_ju_du, wang_ma_li
from cplib.tables.core import PrintedTable, Rerun, Row

TABLES = du.TABLES | pang_ju_du.TABLES | wang_ma_li.TABLES | liu_dong_tang.TABLES

__all__ = ["TABLES", "PrintedTable", "Rerun", "Row", "replay", "rerun"]


def rerun(name: str, method: Callable[..., Any] | None = None, **options: Any) -> Rerun:
    """Re-run a printed table, and show printed, computed and a verdict.

    Parameters
    ----------
    name : str
        A key of `TABLES`, such as "wang-6.2", "du-1", "pang-4.1" or "liu-1".
    method : callable, optional
        Any function ``method(problem, x0, ...)`` that returns a result or a point;
        by default, the paper's. It gets those of the table's settings that it names,
        such as ``p`` and ``tol``. If it raises, that row fails with the reason.
    **options
        Passed to every run, in place of the table's settings.

    Examples
    --------
    >>> cplib.tables.rerun("wang-6.1").count("match")
    16
    """
    table = _look_up(name)
    method = table.method if method is None else method
    if not callable(method):
        raise TypeError(f"method must be a function, not {method!r}")
    if unknown := sorted(set(options) - {"tol"} - set(accepted(method, options))):
        raise TypeError(f"the method has no option {unknown[0]!r}")
    return table.rerun(method, **options)


def replay(name: str) -> Rerun:
    """Re-run a printed table as its authors seem to have run it.

    Where `rerun` follows the paper's text, this also uses every setting that we have
    inferred from the printed numbers, apparent slips included. They are guesses about
    code that we have not seen. All rows of a table share them. They are listed beneath
    the table, and in ``table.inferred``. If there are none, this is `rerun`.

    Parameters
    ----------
    name : str
        A key of `TABLES`.

    Examples
    --------
    >>> cplib.tables.rerun("du-2").count(), cplib.tables.replay("du-2").count()
    (0, 5)
    """
    stated = _look_up(name)
    table = stated.replayed or stated
    return table.rerun(table.method)


def _look_up(name: str) -> PrintedTable:
    require(name in TABLES, f"there is no table {name!r}; choose from {list(TABLES)}")
    return TABLES[name]
