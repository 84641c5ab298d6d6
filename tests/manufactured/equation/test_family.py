"""The paper's equation on any interval, and its other spellings."""

import numpy as np
import pytest
from sympy import Rational

from manufactured import InputError, ManufacturedSolution, manufacture
from manufactured.equation.family import two_sided_form
from manufactured.equation.statement import read_equation

POINTS = np.array([-0.9, 0.25, 1.5])


def test_the_papers_equation_is_a_typed_one():
    options = {"alpha": 1.3, "domain": (-1, 2)}
    paper = manufacture("|x| (2 - x)", b="x", c=2, left_weight=0.25, **options)
    typed = manufacture("|x| (2 - x)", equation=paper.equation.text, **options)
    assert isinstance(paper, ManufacturedSolution) and len(paper.terms) == 4
    np.testing.assert_allclose(typed.f(POINTS), paper.f(POINTS), rtol=1e-13)
    np.testing.assert_allclose(sum(own.field(POINTS) for own in paper.terms), paper.f(POINTS))
    assert paper.f.breaks == (0,)
    assert paper.boundary_values == pytest.approx((3, 0))
    assert paper.with_u("x").sigma.constant == 1


@pytest.mark.parametrize(
    ("equation", "order", "weight", "zero_ends"),
    [
        ("-2 rl(u, x, 1.5) - rl_right(u, x, 1.5) + u", "1.5", "2/3", (0, 1)),
        ("-riesz(u, x, 1.2) + diff(x u, x) - exp(x)", "1.2", "1/2", (0, 1)),
        ("pi fraclap(u, x, 0.7)", "1.4", "1/2", (0, 1)),
        ("-diff(caputo(u, x, 0.5), x) + x u_x", "1.5", "1", ()),
        ("rl_right(u_x, x, 0.25)", "1.25", "0", ()),
        ("-diff(fracint(u, x, 0.1), x, 2)", "1.9", "1", (0,)),
    ],
)
def test_other_spellings(equation, order, weight, zero_ends):
    exact = manufacture("(x + 1) (2 - x) x", equation=equation, domain=(-1, 2))
    form = two_sided_form(exact.equation)
    assert (form.order, form.left_weight) == (Rational(order), Rational(weight))
    assert form.zero_ends == zero_ends
    unit, rest = exact.on_unit_interval(), exact.apply(form.rest)
    expected = float(form.load_factor) * (exact.f(POINTS) - rest(POINTS))
    np.testing.assert_allclose(unit.f((POINTS + 1) / 3), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "equation",
    [
        "rl(u, x, 1.5)",
        "-caputo(u, x, 1.5)",
        "-rl(u, x, 0.5)",
        "-rl(u, x, 1.5) - rl_right(u, x, 1.6)",
        "-2 rl(u, x, 1.5) + rl_right(u, x, 1.5)",
        "-(1 + x) rl(u, x, 1.5)",
        "-rl(x u, x, 1.5)",
        "-rl(u, x, 1.5) - u_xx",
        "-rl(u, x, 1.5) + u^2",
        "-rl(u, x, 1.5) + u_t",
        "-riesz(u, x, 1)",
    ],
)
def test_other_equations(equation):
    assert two_sided_form(read_equation(equation)) is None


def test_rl_is_the_papers_operator_only_if_u_vanishes():
    with pytest.raises(InputError, match="u is 1 at x = 0"):
        manufacture("1 - x", equation="-rl(u, x, 1.5)").on_unit_interval()
