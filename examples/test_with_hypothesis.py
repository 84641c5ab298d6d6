"""A user's property test: the Grünwald solver has order 2 for every α and smooth u."""

from hypothesis import given, settings

from examples.grunwald import solve_grunwald
from fracverify import strategies, verify_solver


@settings(max_examples=10, deadline=None)
@given(strategies.manufactured_solutions(strategies.alphas(1.2, 1.9)))
def test_second_order(exact):
    verify_solver(solve_grunwald, exact, order=2).assert_passed()
