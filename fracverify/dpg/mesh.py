"""Partitions of an interval."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from fracverify.dpg.unit_map import UNIT, Interval
from fracverify.support.array_types import Floats, Mask, allow_underflow, frozen
from manufactured.errors import InputError

# Leaves 150 decades below the smallest element in which to sample a singular load.
MIN_SIZE = 1e-100
MAX_ELEMENTS = 2**25
# An element this many doubles wide still has halves of nearly equal size.
MIN_SPLIT_ULPS = 16


class ResolutionError(InputError):
    """Doubles cannot hold the nodes of the requested mesh.

    The message is the `cause`, and the remedy if there is one.
    """

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause}: {remedy}" if remedy else cause)
        self.cause = cause


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Mesh:
    """An immutable partition lo = x_0 < x_1 < … < x_N = hi into N elements.

    A mesh of (0, 1), the default, also serves a problem on any other interval: it is stretched.

    Parameters
    ----------
    nodes
        x_0, …, x_N. No element may be shorter than 1e-100 of the domain.
    domain
        (lo, hi).

    Raises
    ------
    InputError
        If the nodes do not increase from lo to hi.

    Examples
    --------
    >>> from fracverify import Mesh
    >>> mesh = Mesh([0, 0.25, 1])
    >>> mesh.elements, mesh.sizes.tolist()
    (2, [0.25, 0.75])
    >>> mesh.bisected().nodes.tolist()
    [0.0, 0.125, 0.25, 0.625, 1.0]
    >>> Mesh([-1, 0, 3], domain=(-1, 3)).unit == mesh
    True
    """

    nodes: Floats

    def __init__(self, nodes: ArrayLike, domain: tuple[float, float] = (0, 1)) -> None:
        object.__setattr__(self, "nodes", frozen(_checked_nodes(nodes, domain)))

    @classmethod
    def uniform(cls, elements: int) -> Mesh:
        """Return the mesh of (0, 1) with the nodes x_j = j/N.

        Parameters
        ----------
        elements
            Their number, N.

        Returns
        -------
        Mesh

        Examples
        --------
        >>> from fracverify import Mesh
        >>> Mesh.uniform(4).nodes.tolist()
        [0.0, 0.25, 0.5, 0.75, 1.0]
        """
        check_count(elements)
        return cls(np.arange(elements + 1) / elements)

    @classmethod
    @allow_underflow
    def graded(cls, elements: int, gradings: Mapping[float, float]) -> Mesh:
        """Return a mesh whose j-th node from each given point lies at a distance ∝ j^γ.

        Toward 0 alone, the nodes are x_j = (j/N)^γ. Between two points that are both graded, each
        takes half of the way.

        Parameters
        ----------
        elements
            Their number, shared equally among the stretches that lead to the points.
        gradings
            The exponent γ ≥ 1 for each point in [0, 1]. Every point becomes a node.

        Returns
        -------
        Mesh

        Raises
        ------
        InputError
            If there are fewer elements than stretches, or doubles cannot hold the smallest.

        Examples
        --------
        >>> from fracverify import Mesh
        >>> Mesh.graded(4, {0: 2}).nodes.tolist()
        [0.0, 0.0625, 0.25, 0.5625, 1.0]
        >>> Mesh.graded(4, {0: 2, 1: 2}).nodes.tolist()
        [0.0, 0.125, 0.5, 0.875, 1.0]
        """
        check_count(elements)
        stretches = graded_stretches(gradings)
        if elements < len(stretches):
            raise InputError(f"this grading needs at least {len(stretches)} elements")
        counts = np.diff(np.arange(len(stretches) + 1) * elements // len(stretches))
        parts = [np.zeros(1)]
        for (fine, coarse, power), count in zip(stretches, counts, strict=True):
            part = fine + (coarse - fine) * (np.arange(count + 1) / count) ** power
            part[-1] = coarse
            parts.append(np.sort(part)[1:])
        nodes = np.concatenate(parts)
        if np.any(np.diff(nodes) < np.maximum(MIN_SIZE, np.spacing(nodes[1:]))):
            raise ResolutionError(
                f"doubles cannot hold the smallest of {elements} elements with this grading",
                "use fewer elements or a weaker grading",
            )
        return cls(nodes)

    @property
    def elements(self) -> int:
        """The number of elements, N."""
        return len(self.nodes) - 1

    @property
    def domain(self) -> tuple[float, float]:
        """The first node and the last."""
        return float(self.nodes[0]), float(self.nodes[-1])

    @cached_property
    def unit(self) -> Mesh:
        """The same mesh on (0, 1)."""
        lo, hi = self.domain
        if (lo, hi) == (0, 1):
            return self
        nodes = Interval(lo, hi, hi - lo).to_unit(self.nodes)
        small = np.flatnonzero(np.diff(nodes) < MIN_SIZE)
        if small.size:
            raise ResolutionError(
                f"doubles cannot tell the nodes {self.nodes[small[0]]} and "
                f"{self.nodes[small[0] + 1]} apart by their distance from {lo:g}",
                "drop one",
            )
        return Mesh(nodes)

    @cached_property
    def sizes(self) -> Floats:
        """The length of each element."""
        return frozen(np.diff(self.nodes))

    @property
    def splittable(self) -> Mask:
        """Which elements doubles can bisect."""
        least = np.maximum(2 * MIN_SIZE, MIN_SPLIT_ULPS * np.spacing(np.abs(self.nodes[1:])))
        return self.sizes >= least

    def bisected(self, marked: Mask | None = None, interval: Interval = UNIT) -> Mesh:
        """Return a copy with the marked elements, or all of them, cut in half.

        A message names its place in `interval`.
        """
        chosen = np.ones(self.elements, dtype=bool) if marked is None else marked
        stuck = np.flatnonzero(chosen & ~self.splittable)
        if stuck.size:
            raise self.cannot_split(stuck[0], interval)
        where = np.flatnonzero(chosen)
        middles = self.nodes[where] + self.sizes[where] / 2
        return Mesh(np.insert(self.nodes, where + 1, middles), self.domain)

    def cannot_split(self, element: int, interval: Interval) -> ResolutionError:
        """Return the error for an element that is as small as it can be."""
        size = self.sizes[element] * interval.length
        where = (
            interval.place(self.nodes[element]) if self.domain == (0, 1) else self.nodes[element]
        )
        return ResolutionError(f"doubles cannot split the element of size {size:.1e} at {where}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mesh) and np.array_equal(self.nodes, other.nodes)

    def __hash__(self) -> int:
        return hash(self.nodes[1:].tobytes())

    def __repr__(self) -> str:
        sizes = f"{self.sizes.min():.3g} to {self.sizes.max():.3g}"
        return f"<Mesh of {self.elements} elements, sizes {sizes}>"


def graded_stretches(gradings: Mapping[float, float]) -> list[tuple[float, float, float]]:
    """Cut (0, 1) into stretches (fine end, coarse end, γ), each graded toward one end."""
    for point, power in gradings.items():
        if not (0 <= point <= 1 and 1 <= power < np.inf):
            raise InputError(
                f"cannot grade toward {point} with exponent {power}: "
                "use a point in [0, 1] and an exponent of at least 1"
            )
    stretches = []
    for left, right in pairwise(sorted({0.0, 1.0, *map(float, gradings)})):
        at_left, at_right = gradings.get(left, 1.0), gradings.get(right, 1.0)
        if at_left > 1 and at_right > 1:
            middle = (left + right) / 2
            stretches += [(left, middle, at_left), (right, middle, at_right)]
        elif at_right > 1:
            stretches.append((right, left, at_right))
        else:
            stretches.append((left, right, at_left))
    return stretches


def check_count(elements: object) -> None:
    """Refuse what is not a usable number of elements."""
    if (
        isinstance(elements, bool)
        or not isinstance(elements, Integral)
        or not 1 <= int(elements) <= MAX_ELEMENTS
    ):
        raise InputError(
            f"{elements!r} elements are not possible: "
            f"use a whole number from 1 to the limit of {MAX_ELEMENTS:,}"
        )


def _checked_nodes(source: ArrayLike, domain: tuple[float, float]) -> Floats:
    try:
        lo, hi = map(float, domain)
    except (TypeError, ValueError):
        raise InputError(f"domain = {domain!r} is not understood: give two numbers") from None
    try:
        nodes = np.array(source, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the nodes must be a list of real numbers, such as [0, 0.5, 1]") from None
    if nodes.ndim != 1 or nodes.size < 2 or not np.all(np.isfinite(nodes)):
        raise InputError(
            f"the nodes must be a list of at least two finite numbers, from {lo:g} to {hi:g}"
        )
    sizes = np.diff(nodes)
    if np.any(sizes <= 0):
        at = int(np.argmax(sizes <= 0))
        raise InputError(
            f"the nodes must increase, but {nodes[at]} is followed by {nodes[at + 1]}: "
            "sort them and drop repeats"
        )
    if nodes[0] != lo or nodes[-1] != hi:
        raise InputError(
            f"the nodes run from {nodes[0]} to {nodes[-1]}: they must start at {lo:.16g} and "
            f"end at {hi:.16g}, the ends of the domain (domain= in Python)"
        )
    least = MIN_SIZE * (hi - lo)
    if sizes.min() < least:
        raise ResolutionError(
            f"an element has size {sizes.min():.1e}", f"make every element at least {least:.0e}"
        )
    return nodes
