"""Keep pandas labels from being misread, in a library that works by position."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


class Order(NamedTuple):
    """The labels along one axis of an input, as a pandas Index."""

    source: str
    labels: Any
    binding: bool


@dataclass
class Labels:
    """The orders in which a problem's inputs have labelled the unknowns.

    The labels of an LCP's matrix are *binding*: they fix the order of the unknowns, and
    other inputs are rearranged to match. A function takes a plain array, in an order
    that only its author knows, so there two different orders are refused.

    New orders are remembered only while `learning`: as a problem is built, or in a run.
    """

    orders: list[Order] = field(default_factory=list)
    learning: bool = False

    def learner(self) -> "Labels":
        """Return a copy that remembers the orders it meets."""
        return Labels(list(self.orders), learning=True)

    def name(self, i: int) -> Any:
        """Return the label of unknown i, or i if there are no labels."""
        first = self.orders[0].labels if self.orders else ()
        return first[i] if i < len(first) else i

    def align(self, value: Any, source: str, binding: bool = False) -> Any:
        """Return a Series or DataFrame in the unknowns' order, and all else as is."""
        if not hasattr(value, "iloc"):
            return value
        for axis in reversed(range(value.ndim)):  # a matrix's columns are the unknowns
            for order in self.orders:
                value = _match(value, axis, source, order)
            labels = value.axes[axis]
            known = any(labels.equals(order.labels) for order in self.orders)
            if self.learning and not known:
                self.orders.append(Order(source, labels, binding))
        return value


def _match(value: Any, axis: int, source: str, order: Order) -> Any:
    """Put one axis in the given order if that is binding, or refuse a conflict."""
    mine, theirs = value.axes[axis], order.labels
    if len(mine) != len(theirs) or mine.equals(theirs):
        return value
    shared = mine.isin(theirs)
    shuffled = shared.all() and theirs.isin(mine).all()
    unnamed = _is_default(mine) or _is_default(theirs)
    if shuffled and order.binding and mine.is_unique and not unnamed:
        return value.take(mine.get_indexer(theirs), axis=axis)
    for i in np.flatnonzero(shared):
        if mine[i] != theirs[i] and (shuffled or not unnamed):
            raise ValueError(
                f"{source} has the labels of {order.source} in another order: entry "
                f"{i} is '{mine[i]}', not '{theirs[i]}'; entries go by position, so "
                "order them with .reindex(...), or drop the labels with .to_numpy()"
            )
    return value  # the two name different things, as equations and unknowns


def _is_default(labels: Any) -> bool:
    """Tell whether the labels are 0, 1, 2, ..., which pandas gives unasked."""
    return bool(labels.dtype.kind == "i" and (labels == np.arange(len(labels))).all())
