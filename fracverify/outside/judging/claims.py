"""The orders that are claimed for another solver."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracverify.outside.grids import GRADIENT_NORM, NORMS, Grid, Sample
from fracverify.outside.targets import Target, targets_of
from fracverify.support.progress import Progress
from fracverify.verdicts.estimate import SPECTRAL, is_spectral, read_order, shown_order
from fracverify.verdicts.thresholds import check_floor
from manufactured import InputError
from manufactured.equation.statement import Equation
from manufactured.parsing import parse_number


@dataclass(frozen=True)
class OrderClaim:
    """‖u_h - u‖ = O(Σ h_v^orders[v]) in `norm`, down to a `floor` that is relative to u."""

    target: Target
    orders: Mapping[str, float]
    norm: str
    floor: float | None

    @property
    def norms(self) -> tuple[str, ...]:
        """The norms that are reported."""
        return tuple(dict.fromkeys((*NORMS, self.norm)))

    @property
    def spectral(self) -> list[str]:
        """The variables in which the error should fall faster than any power."""
        return [variable for variable, order in self.orders.items() if order == SPECTRAL]

    def measure(self, grid: Grid) -> Sample:
        """Compare a grid with u, in every norm that is reported."""
        if self.norm == GRADIENT_NORM and not grid.is_tensor:
            raise InputError(
                "err_h1 takes differences along the axes of a tensor grid, and these points are "
                "scattered: use err_u, or judge your own H1 errors with `fracverify rates`"
            )
        return self.target.measure(grid, self.norms)

    def scale(self, sample: Sample) -> float:
        """Return the size of u in the norm. That of a gradient is taken to be no less than u's."""
        norm = NORMS[0] if self.norm == GRADIENT_NORM else self.norm
        return max(
            sample.size(np.full(1, sample.scale), norm), sample.size(sample.exact, self.norm)
        )

    def error(self, sample: Sample) -> float:
        """Return a run's error, relative to u."""
        return sample.level.errors[self.norm] / self.scale(sample)

    def inputs(self) -> dict[str, Any]:
        """Return the problem and the claim, as text and numbers."""
        orders = {variable: shown_order(order) for variable, order in self.orders.items()}
        order = orders if len(orders) > 1 else next(iter(orders.values()))
        stated = {} if self.floor is None else {"floor": self.floor}
        return {**self.target.inputs(), "order": order, "norm": self.norm, **stated}


def claims_of(
    source: object,
    order: object,
    norm: str = "err_u",
    floor: float | None = None,
    progress: Progress | None = None,
    is_operator: bool = False,
) -> list[OrderClaim]:
    """Check a user's claim on a manufactured solution or a `Problem`, for each real unknown."""
    if norm not in (*NORMS, GRADIENT_NORM):
        raise InputError(f"the norm {norm!r} is unknown: use err_u, err_max or err_h1")
    check_floor(floor)
    targets = targets_of(source, progress, is_operator)
    if norm == GRADIENT_NORM and not targets[0].domain.space:
        raise InputError("err_h1 is the gradient in space, and this problem has only t: use err_u")
    floor = None if floor is None else float(floor)
    return [OrderClaim(t, orders_for(t.problem.statement, order), norm, floor) for t in targets]


def orders_for(equation: Equation, order: object) -> dict[str, float]:
    """Return the order in each variable that is claimed for an equation's own unknown.

    A key of a mapping is a variable, an unknown, or both, as in ``"v:t"``.
    """
    names = {re.sub("_(re|im)$", "", symbol.name) for symbol in equation.unknowns}
    name, variables = re.sub("_(re|im)$", "", equation.unknown.name), equation.box.variables
    if isinstance(order, Mapping):
        keyed = [(*str(key).partition(":")[::2], entry) for key, entry in order.items()]
        order = {
            str(key): entry
            for key, entry in order.items()
            if str(key).partition(":")[0] not in names
        }
        for _, variable, entry in (entries for entries in keyed if entries[0] == name):
            order |= by_variable(
                {variable: entry} if variable else entry, variables, "the order", "2"
            )
    orders = by_variable(order, variables, "the order", "2")
    if missing := [variable for variable in variables if variable not in orders]:
        raise InputError(
            f"no order is claimed in {missing[0]}{f' for {name}' * (len(names) > 1)}: give one for "
            f"each variable, as in {','.join(f'{v}=2' for v in variables)}, or one number for all"
        )
    return {variable: _order_for(equation, value) for variable, value in orders.items()}


def _order_for(equation: Equation, order: object) -> float:
    """Return an order that may be a formula in alpha and the parameters, or a function of α."""
    if callable(order) and equation.alpha is not None:
        order = order(float(equation.alpha))
    elif isinstance(order, str) and not is_spectral(order):
        order = float(parse_number(equation.formula(order, "--order"), name="--order"))
    return read_order(order)


def by_variable(value: Any, variables: Sequence[str], name: str, example: str) -> dict[str, Any]:
    """Return a setting for each variable, from a mapping or from one value for all."""
    if not isinstance(value, Mapping):
        return dict.fromkeys(variables, value)
    given = {str(key): entry for key, entry in value.items()}
    if unknown := [key for key in given if key not in variables]:
        raise InputError(
            f"{name} names {unknown[0]!r}, which is not a variable of this problem: use "
            f"{', '.join(variables)}, as in {variables[-1]}={example}"
        )
    return {variable: given[variable] for variable in variables if variable in given}
