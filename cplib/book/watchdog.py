"""Interrupt a notebook cell that seems to be looping for ever."""

import _thread
import multiprocessing
import threading
import time
from contextlib import suppress
from typing import Any

POLL = 0.5  # seconds between looks at the clock


class Watchdog:
    """Times a cell in processor seconds, so that a busy machine does not count.

    The kernel may use `seconds` of them, and so may each worker that the cell starts.
    """

    def __init__(self) -> None:
        self.seconds = float("inf")
        self.expired = False
        self._finished = threading.Event()

    def start(self) -> None:
        """Time a new cell."""
        self.expired, self._finished = False, threading.Event()
        watch = self._finished, multiprocessing.active_children()
        with suppress(RuntimeError):  # Python in a browser has no threads
            threading.Thread(target=self._wait, args=watch, daemon=True).start()

    def stop(self) -> None:
        """Stop timing."""
        self._finished.set()

    def timeout(self) -> TimeoutError:
        """Return an error that says why the cell was interrupted."""
        return TimeoutError(
            f"stopped after {self.seconds:g} seconds. Look for a loop that never ends,"
            " or run live.start(seconds=None) to lift the limit."
        )

    def _wait(self, finished: threading.Event, older: Any) -> None:
        began = time.process_time()
        while not finished.wait(POLL):
            workers = set(multiprocessing.active_children()).difference(older)
            used = max([time.process_time() - began, *map(_time_used, workers)])
            if used > self.seconds:  # the cell itself may have changed the limit
                self.expired = True
                _thread.interrupt_main()
                for worker in workers:
                    worker.kill()
                return


def _time_used(worker: Any) -> float:
    with suppress(Exception):  # psutil is optional, and the worker may have just ended
        import psutil

        return sum(psutil.Process(worker.pid).cpu_times()[:2])
    return 0
