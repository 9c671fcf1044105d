"""A test problem together with its standard starts."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from numpy.typing import ArrayLike

from cplib.numerics.inputs import as_vector
from cplib.problems import Problem

P = TypeVar("P", bound=Problem, covariant=True)


class Example(Generic[P]):
    """A named problem with starting points.

    Attributes
    ----------
    name : str
    problem : Problem
    starts : list of ndarray
        The standard starting points.
    solutions : list of ndarray
        Solutions that are known in closed form. There may be others.
    tags : tuple of str
        What kind of problem it is, and what makes it hard.
    """

    def __init__(
        self,
        name: str,
        problem: P,
        starts: Sequence[ArrayLike],
        solutions: Sequence[ArrayLike] = (),
        tags: Sequence[str] = (),
    ) -> None:
        self.name, self.problem, self.tags = name, problem, tuple(tags)
        align = problem.labels.learner().align
        self.starts = [as_vector(align(x, "a start"), "a start") for x in starts]
        problem.size = self.starts[0].size
        self.solutions = [problem.point(x, "a solution") for x in solutions]

    def __repr__(self) -> str:
        return f"Example({self.name!r}, {self.problem}, {len(self.starts)} starts)"
