"""Keep a chapter running, and calm, after a reader has changed it.

A kernel is not told a cell's tags, so a cell is known by its first line. A fold that
fails prints a note in place of a traceback, and so does any cell that is ended by
`live.needs` or lacks a name because an earlier cell gave up. Every other error keeps
its traceback, since it may be in a cell that the reader wrote.
"""

import ast
import dis
import linecache
import re
import sys
import traceback
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from functools import cache
from types import FrameType
from typing import Any, TextIO

import matplotlib.pyplot as plt
import numpy as np

from cplib.book.watchdog import Watchdog
from cplib.formatting import strict

FOLD = re.compile(r"# ((Plot|Check|Table|Setup|Source|Data): |Checker for|Solution to)")
LIVE = "# Live:"
BREAKDOWNS = np.linalg.LinAlgError, ArithmeticError  # another problem may not meet them
LONGEST_REASON = 200  # characters

missing: set[str] = set()  # the names that cells left undefined when they gave up


class Unmet(Exception):
    """A cell needs something that the reader's changes have taken away."""


def expects(error: BaseException) -> bool:
    """Tell whether an error comes from `live.needs`, or from a cell that gave up."""
    lacks_a_name = isinstance(error, NameError) and error.name in missing
    return lacks_a_name or isinstance(error, Unmet)


def _first_line(frame: FrameType) -> str:
    """Return the first line of the cell or file in which a frame's code stands."""
    return linecache.getline(frame.f_code.co_filename, 1)


class _Muted:
    """A stream that drops what the reader's code prints while a fold is running."""

    def __init__(self, stream: TextIO, guard: "Guard") -> None:
        self._stream, self._guard = stream, guard

    def write(self, text: str) -> int:
        for frame, _ in traceback.walk_stack(sys._getframe(1)):
            if frame.f_globals.get("__package__") == __package__:
                break  # a note, or a checker's verdict
            if frame.f_globals is self._guard.names:
                cell = _first_line(frame)
                # A solution may show what one of the chapter's own helpers prints.
                lenient = self._guard.label.startswith("Solution")
                if FOLD.match(cell) or (lenient and not cell.startswith(LIVE)):
                    break
                return len(text)
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class Guard:
    """Hooks into an IPython shell, and decides what a reader sees when a cell fails."""

    def __init__(self, shell: Any) -> None:
        self.names = shell.user_ns
        self.watchdog = Watchdog()
        self.label = ""  # the first line of the running cell, if that is a fold
        self.goes_on = False  # whether Run All may continue in spite of an error
        self._streams = ExitStack()
        self._show_traceback = shell.showtraceback
        shell.showtraceback = self.show_error  # errors in drawing come this way too
        shell.events.register("pre_run_cell", self.before_cell)
        shell.events.register("post_run_cell", self.after_cell)

    def before_cell(self, info: Any) -> None:
        self.after_cell(None)  # one cell may run inside another
        missing.difference_update(self.names)
        if FOLD.match(source := info.raw_cell.lstrip()):
            self.label = source.splitlines()[0].removeprefix("# ")
            self._streams.enter_context(redirect_stdout(_Muted(sys.stdout, self)))
            self._streams.enter_context(redirect_stderr(_Muted(sys.stderr, self)))
        self.watchdog.start()

    def after_cell(self, result: Any) -> None:
        self.watchdog.stop()
        self._streams.close()
        if result is not None and self.goes_on:
            result.error_in_exec = None  # the kernel reports success
        self.label, self.goes_on = "", False

    def show_error(self, *arguments: Any, **options: Any) -> None:
        error = sys.exception()
        if isinstance(error, KeyboardInterrupt) and self.watchdog.expired:
            error = self.watchdog.timeout().with_traceback(error.__traceback__)
            if strict() or not self.label:
                print(f"This cell was {error}")
        if error is None or not self.explain(error):
            self._show_traceback(*arguments, **options)

    def explain(self, error: BaseException) -> bool:
        """Put an error calmly, or return False if it should show as a traceback."""
        places = [
            (frame, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals is self.names
        ]
        calm = expects(error) or bool(self.label and isinstance(error, Exception))
        in_live_code = bool(places) and _first_line(places[-1][0]).startswith(LIVE)
        if strict() or not (calm or in_live_code and isinstance(error, BREAKDOWNS)):
            return False
        self.goes_on = True
        plt.close("all")
        if calm and (note := self._note(error, places)):
            print("Note.", note)
        if places and places[0][0].f_locals is self.names:  # the cell's own statement
            # Values from an earlier run would mislead the cells below.
            for name in _unreached(*places[0]):
                self.names.pop(name, None)
                missing.add(name)
        return calm

    def _note(self, error: BaseException, places: list[tuple[FrameType, int]]) -> str:
        if isinstance(error, Unmet):
            return f"{str(error).rstrip('.')}."
        if isinstance(error, NameError) and expects(error):
            if self.label and not self.label.startswith(("Plot", "Table")):
                return ""  # it had nothing to show, and the cause has its note
            return f"Skipped: this needs `{error.name}`, which a cell above left out."
        culprit = "showing it"
        if places:
            frame, line = places[-1]
            culprit = f"`{linecache.getline(frame.f_code.co_filename, line).strip()}`"
            culprit += " in a live cell" * _first_line(frame).startswith(LIVE)
        words = " ".join(str(error).split())[:LONGEST_REASON].rstrip(".")
        fault = f"raised {type(error).__name__}"
        if isinstance(error, AssertionError):
            fault = "does not hold"
        reason = f"{culprit} {fault}{': ' * bool(words)}{words}"
        return f'"{self.label}" could not be finished in this run, since {reason}.'


def _unreached(frame: FrameType, line: int) -> set[str]:
    """Return the names that a cell assigns, from the statement at this line on."""
    source = "".join(linecache.getlines(frame.f_code.co_filename))
    rest = [
        statement
        for statement in ast.parse(source).body
        if (statement.end_lineno or 0) >= line
        and not isinstance(statement, ast.Import | ast.ImportFrom)
    ]
    code = compile(ast.Module(rest, []), "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    return {op.argval for op in dis.get_instructions(code) if op.opname == "STORE_NAME"}


_guard = cache(Guard)  # one for each shell


def install(seconds: float | None) -> None:
    """Guard each later cell, and limit its time. Outside IPython, do nothing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        _guard(shell).watchdog.seconds = np.inf if seconds is None else seconds
