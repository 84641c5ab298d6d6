"""Which coordinate is which, where a file does not say: the reading that is clearly nearest u."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import permutations
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from fracverify.outside.files.request import Request
from fracverify.outside.files.saved import Saved

Order = tuple[str, ...]
Reading = TypeVar("Reading")

# Another reading replaces the usual one only if its distance from u is below this share of it.
_CLEARLY_NEARER = 0.5


def miss(points: Mapping[str, NDArray], u: NDArray, request: Request) -> float:
    """Return the distance of `u` from the exact solution. A variable left out is at its end."""
    assert request.exact is not None
    inside = [np.clip(points.get(v, hi), lo, hi) for v, (lo, hi) in request.domain.items()]
    return float(np.linalg.norm(u - request.exact(*(np.asarray(at, float) for at in inside))))


def clearly_nearest(misses: Mapping[Reading, float]) -> Reading:
    """Return the first reading, unless another one misses u by much less."""
    usual, nearest = next(iter(misses)), min(misses, key=misses.__getitem__)
    return nearest if misses[nearest] < _CLEARLY_NEARER * misses[usual] else usual


def in_likely_order(saved: Saved, request: Request) -> Saved:
    """Say how unnamed coordinates are taken, and exchange them if they only fit that way."""
    variables = saved.choice.order
    if len(variables) < 2:
        return saved
    is_finite = all(np.isfinite(values).all() for values in saved.values.values())
    is_open = request.exact is not None and is_finite and not saved.choice.named

    def assigned(order: Order, entries: Mapping) -> dict:
        return {**entries, **{new: entries[old] for new, old in zip(order, variables, strict=True)}}

    misses = {
        order: miss(assigned(order, saved.values), saved.values["u"], request) if is_open else 0
        for order in permutations(variables)
    }
    order = clearly_nearest(misses)
    remark = (
        "the names do not tell the variables apart, so the columns are taken as "
        f"{', '.join(saved.choice.labels)}, in this order: --columns states another"
        if order == variables
        else f"the unnamed coordinates are taken in the order {', '.join(order)}, which lies "
        "nearer the exact solution; --columns states another"
    )
    choice = replace(
        saved.choice,
        positions=assigned(order, saved.choice.positions),
        labels=assigned(order, saved.choice.labels),
        remarks=(remark, *saved.choice.remarks),
    )
    values, rounding = assigned(order, saved.values), assigned(order, saved.rounding)
    return replace(saved, values=values, rounding=rounding, choice=choice)
