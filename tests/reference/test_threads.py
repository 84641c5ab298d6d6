"""References are the same from several threads, and leave mpmath's precision alone."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import mpmath
import numpy as np
import pytest

from fracverify import Mesh, Problem
from fracverify.reference import audit, check_rule, fractional_integral, gram_matrix, pair_matrix

TASKS = [
    partial(fractional_integral, "x^(-0.9)", 0.5, 0.3, digits=40),
    partial(fractional_integral, mpmath.cos, 0.4, 1, digits=20),
    partial(pair_matrix, 0.5, (0.5, 1), (0, 1e-6), 2, 1, digits=60),
    partial(gram_matrix, 0.75, (0, 0.25), 3, digits=25),
    partial(check_rule, *np.polynomial.legendre.leggauss(4)),
    lambda: audit(Problem(1.5, 1), Mesh.uniform(2), digits=17).checks,
]


@pytest.fixture
def _eager_switching():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.mark.usefixtures("_eager_switching")
def test_threads_do_not_disturb_each_other():
    before = mpmath.mp.prec
    expected = [task() for task in TASKS]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda task: task(), 2 * TASKS)) == 2 * expected
    assert mpmath.mp.prec == before


def test_results_are_mpmaths_own_types_with_all_their_digits():
    value = fractional_integral(lambda _: mpmath.pi, 1, "1/3", digits=40)
    block = gram_matrix(1, (0, "1/3"), 0, digits=40)
    assert type(value) is mpmath.mpf
    assert type(block) is mpmath.matrix
    with mpmath.workdps(45):
        assert abs(3 * value - mpmath.pi) < 1e-39
        assert abs(3 * block[0, 0] - 1) < 1e-39
