"""The problem classes. Each knows what it means to be solved: its `residual`."""

from cplib.problems.base import Point, Problem
from cplib.problems.complementarity import GCP, LCP, MCP, NCP
from cplib.problems.maxima import MaxEquations, Minimax

__all__ = ["GCP", "LCP", "MCP", "NCP", "MaxEquations", "Minimax", "Point", "Problem"]
