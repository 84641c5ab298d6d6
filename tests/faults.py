"""Faults that are patched into the solver, each with a problem on which it matters."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import gamma
from pkgutil import resolve_name
from unittest.mock import patch

import numpy as np

from fracverify import Degrees, verify
from fracverify.dpg.basis import legendre
from fracverify.dpg.gauss_rules import gauss
from fracverify.reference import audit
from manufactured import manufacture

EXAMPLE_1 = ("x^2 - x^3", "1.5", "1/2", "1/2")


@dataclass(frozen=True)
class Fault:
    """`patches` maps a name in fracverify to a function from the right object to a wrong one."""

    name: str
    patches: dict[str, Callable]
    problem: tuple = EXAMPLE_1
    degrees: Degrees = field(default_factory=Degrees)
    refine: str = "uniform"
    left_weight: str = "1"
    load: str | None = None
    seen_by_rates: bool = True

    def exact(self):
        exact = manufacture(*self.problem, left_weight=self.left_weight)
        return exact if self.load is None else replace(exact, f=exact.equation.field(self.load))

    def run(self, check):
        patches = [
            patch(f"fracverify.{name}", spoil(resolve_name(f"fracverify.{name}")))
            for name, spoil in self.patches.items()
        ]
        for entry in patches:
            entry.start()
        try:
            return check(self.exact())
        finally:
            patch.stopall()

    def verify(self, max_elements=None):
        settings = {"refine": self.refine, "max_elements": max_elements}
        return self.run(lambda exact: verify(exact, self.degrees, **settings))

    def audit(self):
        return self.run(lambda exact: audit(exact, degrees=self.degrees))


def with_weights(change):
    def spoil(of_kernel):
        def wrong(beta, gap):
            kernel = of_kernel(beta, gap)
            return replace(kernel, weights=change(kernel))

        return staticmethod(wrong)

    return {"dpg.exponentials.ExponentialSum.of_kernel": spoil}


def with_data(change):
    """Change the Legendre coefficients of f, b and c, or the value u(1)."""

    def spoil(right):
        return lambda alpha, degrees, sizes, f, b, c, *rest: right(
            alpha, degrees, sizes, *change(f, b, c), *rest
        )

    return {"dpg.solver.element_systems": spoil}


def shift_beta(right):
    return lambda beta, *rest: right(beta - 1e-3, *rest)


def plain_gauss_neighbours(_):
    def wrong(beta, target_degree, source_degree, target, source):
        x, w = gauss(6)
        lags = target[:, None, None] * x[:, None] + source[:, None, None] * (1 - x)
        kernel = source[:, None, None] * lags ** (beta - 1) / gamma(beta)
        return (legendre(x, target_degree).T * w) @ kernel @ (legendre(x, source_degree).T * w).T

    return wrong


def plain_gauss_load(right):
    def wrong(self, left, end):
        if self.name != "f":
            return right(self, left, end)
        x, w = gauss(10)
        values = self.function(left[:, None] + np.outer(end - left, x))
        return (values * w) @ legendre(x, self.degree), np.zeros(len(left))

    return wrong


def changed_norm(**changes):
    def spoil(right):
        def wrong(alpha, degree):
            norm = right(alpha, degree)
            return replace(norm, **{key: new(getattr(norm, key)) for key, new in changes.items()})

        return wrong

    return {"dpg.element_systems.slobodeckij_norm": spoil}


def misprinted_weight(_):
    def wrong(solution, squares):
        mesh = solution.mesh
        return float(np.sqrt((mesh.elements / mesh.sizes) ** (2 - solution.alpha) @ squares))

    return wrong


def right_side(change):
    """Change the right-sided coupling alone."""
    return {"dpg.chain.RightSide": lambda right: lambda one, *rest: right(change(one), *rest)}


def right_kernel(factor):
    def change(coupling):
        kernel = replace(coupling.kernel, weights=factor * coupling.kernel.weights)
        return replace(coupling, kernel=kernel)

    return right_side(change)


def right_run(change):
    return {"dpg.coupling.RightRun": lambda right: lambda *parts: change(right(*parts))}


def two_sided(name, patches, **settings):
    return Fault(name, patches, left_weight="0.3", **settings)


RIGHT_SIDED_FAULTS = [
    two_sided("right far field dropped", right_kernel(0)),
    two_sided("right far field too large by 1e-5", right_kernel(1.00001)),
    two_sided(
        "right side weighted by R", right_side(lambda one: replace(one, weight=1 - one.weight))
    ),
    two_sided(
        "right side with the wrong sign", right_side(lambda one: replace(one, weight=-one.weight))
    ),
    two_sided(
        "own block not mirrored",
        {"dpg.element_systems.self_block": lambda right: lambda beta, n, p, _=1: right(beta, n, p)},
    ),
    two_sided("right moments do not decay", right_run(lambda run: replace(run, loss=0 * run.loss))),
    two_sided(
        "right moments decay over the wrong block",
        right_run(lambda run: replace(run, loss=run.loss[::-1])),
        problem=("x^1.3 - x^2", "1.5"),
        refine="graded",
    ),
    two_sided("too few unknowns kept", {"dpg.rotation.RANK_TOLERANCE": lambda _: 1e-3}),
    two_sided("right far field too large by 1e-11", right_kernel(1 + 1e-11), seen_by_rates=False),
]
FAULTS = [
    *RIGHT_SIDED_FAULTS,
    Fault("far field dropped", with_weights(lambda kernel: 0 * kernel.weights)),
    Fault("far field too large by 1e-5", with_weights(lambda kernel: 1.00001 * kernel.weights)),
    Fault(
        "fast exponentials dropped",
        with_weights(lambda kernel: np.where(kernel.rates < 500, kernel.weights, 0)),
    ),
    Fault(
        "Γ(β+1) for Γ(β) in an element's own block",
        {
            "dpg.element_systems.self_block": lambda right: (
                lambda beta, *rest: right(beta, *rest) / beta
            )
        },
    ),
    Fault(
        "α off by 1e-3 in the kernel",
        {"dpg.element_systems.self_block": shift_beta, "dpg.solver.Chain": shift_beta},
    ),
    Fault("sign of b", with_data(lambda f, b, c: (f, -b, c))),
    Fault("c dropped", with_data(lambda f, b, c: (f, b, 0 * c))),
    Fault("f too large by 1e-6", with_data(lambda f, b, c: (1.000001 * f, b, c))),
    Fault(
        "b frozen on each element",
        with_data(lambda f, b, c: (f, b * (np.arange(b.shape[1]) == 0), c)),
        ("x^4 - x^5", "1.5", "x", "1"),
        Degrees(2, 2),
    ),
    Fault(
        "plain Gauss rule for neighbours", {"dpg.coupling.neighbour_blocks": plain_gauss_neighbours}
    ),
    Fault(
        "neighbours' sizes swapped",
        {
            "dpg.coupling.neighbour_blocks": lambda right: (
                lambda beta, n, p, target, source: right(beta, n, p, source, target)
            )
        },
        refine="adaptive",
    ),
    Fault(
        "plain Gauss rule for a singular load",
        {"dpg.projection.Projector._integrate": plain_gauss_load},
        ("x - x^3", "1.5"),
    ),
    Fault(
        "load below 1e-20 dropped",
        {"dpg.projection.sliver_integral": lambda _: lambda *_: (0.0, 0.0)},
        ("x - x^3", "1.9"),
    ),
    Fault(
        "jump term missing from f",
        {},
        ("1/2 - |x - 1/2|", "1.5"),
        Degrees(0, 0),
        load="-1/sqrt(pi x)",
    ),
    Fault(
        "u(0) ignored",
        {"dpg.solver.eliminate": lambda right: lambda chain, rows, _: right(chain, rows, 0.0)},
        ("1 - x^3", "1.5"),
    ),
    Fault(
        "err_sigma with the paper's misprint",
        {"study.norms._sigma_norm": misprinted_weight},
        seen_by_rates=False,
    ),
    Fault(
        "marking blind to the indicators",
        {"dpg.refinement.mark": lambda _: lambda values, _: np.ones(len(values), dtype=bool)},
        ("x^0.6 - x", "1.2"),
        refine="adaptive",
    ),
    Fault(
        "seminorm of v halved",
        changed_norm(eigenvalues=lambda values: values / 2),
        seen_by_rates=False,
    ),
    Fault("seminorm of v scaled as in H¹", changed_norm(power=lambda _: -1.0), seen_by_rates=False),
    Fault(
        "far field too large by 1e-11",
        with_weights(lambda kernel: (1 + 1e-11) * kernel.weights),
        seen_by_rates=False,
    ),
]
