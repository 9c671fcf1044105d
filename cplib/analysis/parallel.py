"""Run jobs under SciPy's ``workers`` convention, even if they hold closures.

A forked process inherits its jobs. Any other must be sent them, and `pickle` cannot
send a lambda, or what a notebook has defined. The optional cloudpickle can. A job that
cannot be sent runs in the calling process.
"""

import multiprocessing
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from numbers import Integral
from typing import Any, TypeAlias

Job: TypeAlias = Callable[[], Any]  # it must not return None
Workers: TypeAlias = int | Callable[..., Iterable[Any]]

UNDELIVERED = (
    "some jobs cannot go to a worker, so they run in this process; install "
    "cloudpickle, or define the methods and problems in an importable module"
)

_inherited: list[Job] = []  # filled only in a forked worker


def run_jobs(jobs: list[Job], workers: Workers) -> Iterator[Any]:
    """Call every job, and yield the answers in order."""
    if callable(workers):
        yield from _send(jobs, workers)
    elif not isinstance(workers, Integral) or not (workers >= 1 or workers == -1):
        raise ValueError(f"workers must be 1 or more, -1 or map-like, not {workers!r}")
    elif workers == 1:
        yield from (job() for job in jobs)
    else:
        count = None if workers == -1 else int(workers)
        if multiprocessing.get_start_method() == "fork":
            with ProcessPoolExecutor(count, None, _inherited.extend, (jobs,)) as pool:
                yield from pool.map(_call_inherited, range(len(jobs)))
        else:
            with ProcessPoolExecutor(count) as pool:
                yield from _send(jobs, pool.map)


def _call_inherited(index: int) -> Any:
    return _inherited[index]()


def _send(jobs: list[Job], map_like: Callable[..., Iterable[Any]]) -> Iterator[Any]:
    """Yield the workers' answers, and do here the jobs that did not reach them."""
    answers = map_like(_Parcel.run, [_Parcel(job) for job in jobs])
    for job, answer in zip(jobs, answers, strict=True):
        if answer is None:
            warnings.warn(UNDELIVERED, stacklevel=1)
        yield job() if answer is None else answer


@dataclass
class _Parcel:
    """A job on its way to a worker. It arrives empty if it cannot be pickled."""

    job: Job | None = None

    def run(self) -> Any:
        return self.job and self.job()

    def __getstate__(self) -> bytes | None:
        for module in ("cloudpickle", "pickle"):
            with suppress(Exception):  # it is not installed, or a global defeats it
                return import_module(module).dumps(self.job)
        return None

    def __setstate__(self, data: bytes) -> None:
        with suppress(Exception):  # a multiprocessing.Pool would hang on an error here
            self.job = pickle.loads(data)
