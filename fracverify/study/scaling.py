"""A solution on (0, 1), and its errors, in the coordinates and the scaling of the user."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from fracverify.dpg.basis import PiecewisePolynomial, parities
from fracverify.dpg.mesh import Mesh
from fracverify.dpg.solver import DiscreteSolution
from fracverify.dpg.unit_map import Interval
from fracverify.support.array_types import Floats

# If rounding moves a node by this share of its distance from the end, its û is read from u anew.
MOVED = 1e-9


def scaled(values: Mapping[str, float], interval: Interval, alpha: float) -> dict[str, float]:
    """Return est and the errors as their definitions give them on `interval`.

    est is scaled as err_u is, which it bounds.
    """
    powers = {
        "est": 0.5,
        "err_u": 0.5,
        "err_sigma": (1 - alpha) / 2,
        "err_u_hat": 0.0,
        "err_sigma_hat": 1 - alpha,
    }
    return {name: value * interval.length ** powers[name] for name, value in values.items()}


@dataclass(frozen=True, eq=False)
class MappedPolynomial(PiecewisePolynomial):
    """A field in the user's variable, whose values come from the one on (0, 1)."""

    _unit: PiecewisePolynomial = field(repr=False)
    _interval: Interval = field(repr=False)

    def _values(self, x: Floats) -> Floats:
        return self._unit(self._interval.to_unit(x))


def for_user(
    solution: DiscreteSolution, interval: Interval, exact_nodes: ArrayLike
) -> DiscreteSolution:
    """Return the solution on `interval`.

    Beside an end other than 0, the solver can have elements that the user's doubles cannot hold.
    They are merged into their neighbour, though the fields keep their full accuracy.

    Parameters
    ----------
    exact_nodes
        Points that replace a node which is within rounding of them.
    """
    if interval.is_unit:
        return solution
    order = slice(None, None, -1 if interval.mirrored else 1)
    nodes = snapped(interval.from_unit(solution.nodes)[order], exact_nodes)
    shown = np.flatnonzero(np.diff(nodes) > 0)
    kept = np.append(0, shown + 1)
    kept[-1] = len(nodes) - 1
    mesh = Mesh(nodes[kept], (interval.lo, interval.hi))

    def mapped(unit: PiecewisePolynomial, factor: float) -> MappedPolynomial:
        values = factor * unit.coefficients
        signs = parities(values.shape[1] - 1) if interval.mirrored else 1.0
        whole = replace(unit, coefficients=values)
        return MappedPolynomial(mesh, (values * signs)[order][shown], whole, interval)

    u_hat, meant = solution.u_hat[order][kept], solution.nodes[order][kept]
    places = interval.to_unit(mesh.nodes)
    moved = np.abs(places - meant) > MOVED * meant
    u_hat[moved] = solution.u(places[moved])
    root = np.sqrt(interval.length)
    return replace(
        solution,
        mesh=mesh,
        est=float(root * solution.est),
        u=mapped(solution.u, 1.0),
        sigma=mapped(solution.sigma, 1 / interval.step),
        u_hat=u_hat,
        sigma_hat=solution.sigma_hat[order][kept]
        * interval.length ** (2 - solution.alpha)
        / interval.step,
        indicators=root * np.hypot.reduceat(solution.indicators[order], kept[:-1]),
    )


def snapped(given: Floats, exact: ArrayLike) -> Floats:
    """Move onto each point the nearest node, if only the rounding of the map parts them."""
    nodes, points = given.copy(), np.asarray(exact, dtype=float)
    above = np.clip(np.searchsorted(nodes, points), 1, len(nodes) - 1)
    nearest = above - (points - nodes[above - 1] < nodes[above] - points)
    close = np.abs(nodes[nearest] - points) <= 4 * np.spacing(np.abs(nodes[[0, -1]]).max())
    close &= (nearest > 0) & (nearest < len(nodes) - 1)
    nodes[nearest[close]] = points[close]
    return np.maximum.accumulate(nodes)
