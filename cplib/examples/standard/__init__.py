"""A collection of small, solvable test problems, one module for each kind.

A problem that its docstring credits to someone has the published data, and the usual
starts unless we say that they are ours. The rest are textbook models, for which we
chose the data and the starts.
"""

from cplib.examples.example import Example
from cplib.examples.papers import ahn, hanshoop, kanzow, kojshin, mathiesen, nash
from cplib.examples.standard import equilibria, linear, nonlinear, programs
from cplib.problems import MCP


def collection() -> list[Example[MCP]]:
    """Return the standard problems, newly built, each with its starts.

    Every problem has a solution and at most 50 unknowns. Most give no Jacobian.
    The tags say what a problem is (``"KKT"``, ``"game"``, ``"economic"``,
    ``"sparse"``, or ``"box"`` if its bounds are not those of an NCP) and what makes
    it hard: ``"non-monotone"``, ``"degenerate"``, ``"singular"``,
    ``"badly scaled"``, ``"undefined outside"`` its bounds, ``"local minima"`` of
    the merit function, or traps for ``"active sets"``.

    Examples
    --------
    >>> [e.name for e in cplib.examples.collection() if "game" in e.tags]
    ['nash', 'zero-sum', 'bimatrix', 'river-basin', 'cournot']
    """
    kinds = linear, nonlinear, programs, equilibria
    others = [build() for kind in kinds for build in kind.BUILDERS]
    return [ahn(20), kojshin(), kanzow(), mathiesen(), hanshoop(), nash(), *others]
