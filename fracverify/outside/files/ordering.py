"""Which coordinate is which, where a file does not say: the reading that is clearly nearest u."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from fracverify.outside.files.request import Request
from fracverify.outside.files.saved import Saved

Order = tuple[str, ...]

# Another reading replaces the usual one only if its distance from u is below this share of it.
_CLEARLY_NEARER = 0.5


def miss(points: Mapping[str, NDArray], u: NDArray, request: Request) -> float:
    """Return the distance of `u` from the exact solution. A variable left out is at its end."""
    assert request.exact is not None
    inside = [np.clip(points.get(v, hi), lo, hi) for v, (lo, hi) in request.domain.items()]
    return float(np.linalg.norm(u - request.exact(*(np.asarray(at, float) for at in inside))))


def clearly_nearest(misses: Mapping[Order, float]) -> Order:
    """Return the first order, unless another one misses u by much less."""
    usual, nearest = next(iter(misses)), min(misses, key=misses.__getitem__)
    return nearest if misses[nearest] < _CLEARLY_NEARER * misses[usual] else usual


def in_likely_order(saved: Saved, request: Request) -> Saved:
    """Exchange unnamed columns of coordinates, such as t and x, if they only fit that way."""
    variables = tuple(v for v in request.domain if v in saved.values)
    is_finite = all(np.isfinite(values).all() for values in saved.values.values())
    if saved.choice.named or request.exact is None or len(variables) < 2 or not is_finite:
        return saved

    def assigned(order: Order, entries: Mapping) -> dict:
        return {**entries, **{new: entries[old] for new, old in zip(order, variables, strict=True)}}

    order = clearly_nearest(
        {
            order: miss(assigned(order, saved.values), saved.values["u"], request)
            for order in permutations(variables)
        }
    )
    if order == variables:
        return saved
    remark = (
        f"the unnamed coordinates are taken in the order {', '.join(order)}, which lies nearer the "
        "exact solution; --columns states another"
    )
    choice = replace(
        saved.choice,
        positions=assigned(order, saved.choice.positions),
        labels=assigned(order, saved.choice.labels),
        remarks=(remark, *(text for text in saved.choice.remarks if "in this order" not in text)),
    )
    values, rounding = assigned(order, saved.values), assigned(order, saved.rounding)
    return replace(saved, values=values, rounding=rounding, choice=choice)
