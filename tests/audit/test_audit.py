"""The audit passes the solver, fails it once a rule is degraded, and says what it cannot know."""

import dataclasses
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from fracverify import Degrees, InputError, Mesh, Problem
from fracverify.audit import standard
from fracverify.audit.dense import dense_solution
from fracverify.audit.elements import ElementIntegrals
from fracverify.audit.selection import coarsened, hardest_elements
from fracverify.dpg import chain, coupling, element_systems, exponentials, near_field, projection
from fracverify.reference import audit, precision, quadrature
from fracverify.reference.precision import mp
from fracverify.study import norms
from manufactured import manufacture

DISCRETE = json.loads((Path(__file__).parent / "discrete_solutions.json").read_text())
TWO_SIDED = json.loads((Path(__file__).parent / "two_sided_solutions.json").read_text())
# A fault this small passes unseen in any plot or rate.
NUDGE = 1 + 1e-9
SMALL = Mesh([0, 0.01, 0.3, 1])


def failed(report):
    assert report.verdict == ("pass" if all(check.passed for check in report.checks) else "fail")
    return {check.name for check in report.checks if not check.passed}


def nudged(function):
    return lambda *arguments: NUDGE * function(*arguments)


def clear_solver_caches():
    for module in (exponentials, near_field):
        for value in vars(module).values():
            getattr(value, "cache_clear", lambda: None)()


@pytest.fixture
def seed(monkeypatch):
    """Replace a name in the solver, and keep the results out of its caches."""
    clear_solver_caches()
    yield monkeypatch.setattr
    clear_solver_caches()


@cache
def long_problem():
    return Problem(1.4, "1", 1, 1, (0.5, 0))


def audit_long():
    return audit(long_problem(), standard.hard_mesh(26), digits=17)


def audit_small():
    return audit(Problem(1.4, "x^(-0.9)", "x", "2 + x"), SMALL, digits=17)


def audit_exact(exact=None):
    return audit(exact or manufacture("x^0.9 - x^3", 1.4), Mesh([0, 0.3, 1]), digits=17)


@pytest.mark.parametrize("run", [audit_long, audit_small, audit_exact])
def test_the_cases_for_seeded_faults_pass_without_them(run):
    assert failed(run()) == set()


@pytest.mark.parametrize(
    ("module", "name", "caught"),
    [
        (element_systems, "self_block", {"self block"}),
        (coupling, "neighbour_blocks", {"neighbour block"}),
        (coupling, "exponential_moments", {"far field, direct"}),
        (element_systems, "weighted_mass", {"b term", "c term"}),
    ],
)
def test_a_block_that_is_slightly_off(seed, module, name, caught):
    seed(module, name, nudged(getattr(module, name)))
    assert failed(audit_small()) - {"whole solve"} == caught


@pytest.mark.parametrize(
    ("name", "caught"), [("slobodeckij_norm", "Slobodeckij Gram"), ("h1_norm", "H1 Gram")]
)
def test_a_norm_that_is_slightly_off(seed, name, caught):
    right = getattr(element_systems, name)

    def wrong(*arguments):
        norm = right(*arguments)
        return dataclasses.replace(norm, eigenvalues=NUDGE * norm.eigenvalues)

    seed(element_systems, name, wrong)
    assert failed(audit_small()) - {"whole solve"} == {caught}


def test_too_few_points_for_neighbours(seed):
    seed(near_field, "KERNEL_POINTS", 4)
    assert "neighbour block" in failed(audit_small())


def test_a_coarse_sum_of_exponentials(seed):
    seed(exponentials, "STEP", 0.45)
    assert {"far field, direct", "far field, carried"} <= failed(audit_long())


def test_moments_that_decay_wrongly_across_a_block(seed):
    right = chain.Chain.run

    def wrong(*arguments):
        run = right(*arguments)
        return dataclasses.replace(run, loss=run.loss / NUDGE)

    seed(chain.Chain, "run", wrong)
    assert failed(audit_long()) - {"whole solve"} == {"far field, carried"}


def audit_two_sided():
    return audit(
        Problem(1.4, "1", 1, 1, (0.5, 0), left_weight=0.3),
        standard.hard_mesh(22),
        Degrees(0, 0),
        digits=17,
    )


def test_the_right_sided_blocks_pass():
    report = audit_two_sided()
    assert failed(report) == set()
    assert {"right neighbour block", "right far field, direct", "right far field, carried"} <= {
        check.name for check in report.checks
    }


def test_right_sided_moments_that_decay_wrongly(seed):
    right = coupling.RightSide.run

    def wrong(*arguments):
        run = right(*arguments)
        return dataclasses.replace(run, loss=run.loss / NUDGE)

    seed(coupling.RightSide, "run", wrong)
    assert failed(audit_two_sided()) - {"whole solve"} == {"right far field, carried"}


@pytest.mark.parametrize("weight", [0, 0.4])
def test_two_sided_fields_and_norms(weight):
    exact, other = (
        manufacture("x^0.9 (1 - x)", 1.4, left_weight=w) for w in (weight, weight + 1e-8)
    )
    assert failed(audit_exact(exact)) == set()
    assert "f" in failed(audit_exact(dataclasses.replace(exact, f=other.f)))


def test_a_crude_compression_shows_in_the_whole_solve(seed):
    seed(exponentials, "SLOW_MODES", 2)
    assert failed(audit_long()) == {"whole solve"}


def test_a_singular_load_without_its_tail(seed):
    seed(projection, "sliver_integral", lambda *arguments: (0.0, 0.0))
    assert failed(audit_small()) == {"load", "whole solve"}


def test_a_wrong_error_norm(seed):
    seed(norms, "_sigma_norm", nudged(norms._sigma_norm))
    assert failed(audit_exact()) == {"err_sigma"}


@pytest.mark.parametrize(
    ("name", "caught"),
    [("f", {"f", "load"}), ("flux", {"flux"}), ("sigma", {"sigma, integrated to u"})],
)
def test_a_wrong_manufactured_field(name, caught):
    exact, other = (manufacture(f"x^0.9 - {k} x^3", 1.4) for k in ("1", "1.0000001"))
    assert caught <= failed(audit_exact(dataclasses.replace(exact, **{name: getattr(other, name)})))


def test_a_block_of_nan_fails(seed):
    right = element_systems.self_block
    calls = []

    def wrong(*arguments):
        calls.append(arguments)
        return right(*arguments) * (np.nan if len(calls) > 1 else 1)

    seed(element_systems, "self_block", wrong)
    assert failed(audit_small()) == {"self block"}


def test_without_a_reference_there_is_no_pass(monkeypatch):
    monkeypatch.setattr(quadrature, "MAX_PANELS", 0)
    report = audit(Problem(1.5, "sin(200 x)"), Mesh.uniform(1), digits=17)
    load = next(
        check for check in json.loads(report.to_json())["checks"] if check["name"] == "load"
    )
    assert (report.verdict, load["verdict"], load["error"]) == ("inconclusive",) * 2 + (None,)
    assert "does not converge" in str(report)


@pytest.mark.parametrize("case", DISCRETE, ids=lambda case: case["u"])
def test_the_dense_solve_gives_known_solutions(case):
    integrals = ElementIntegrals(manufacture(case["u"], case["alpha"], case["b"], case["c"]))

    def compute():
        found = dense_solution(integrals, case["nodes"], Degrees(*case["degrees"]))
        return [found.indicators, found.u_hat, found.sigma_hat]

    rows = precision.confirmed(compute, 15, "the solution")
    for name, row in zip(("indicators", "u_hat", "sigma_hat"), rows, strict=True):
        assert list(map(float, row)) == pytest.approx(case[name], rel=0, abs=1e-14)


@pytest.mark.parametrize("case", TWO_SIDED, ids=lambda case: case["left_weight"])
def test_the_dense_solve_gives_known_two_sided_solutions(case):
    data = (case[name] for name in ("alpha", "f", "b", "c"))
    integrals = ElementIntegrals(Problem(*data, left_weight=case["left_weight"]))
    with mp.workdps(30):
        found = dense_solution(integrals, [*map(float, case["nodes"])], Degrees(*case["degrees"]))
    for name in ("indicators", "u_hat", "sigma_hat"):
        expected = pytest.approx(case["expected"][name], rel=0, abs=1e-14)
        assert list(map(float, getattr(found, name))) == expected


@pytest.mark.parametrize("weight", [1, 0.3])
def test_the_load_by_parts_is_the_load_of_f(weight):
    # The flux of x^(α-1) does not vanish at 0, and the kink's f is singular.
    u = "x^(alpha-1) + |x - 1/3|" if weight == 1 else "x^2 + |x - 1/3|"
    exact = manufacture(u, 1.9, b="x", c=1, left_weight=weight)
    by_parts, direct = ElementIntegrals(exact), ElementIntegrals(Problem(1.9, exact.f.expr))
    with mp.workdps(30):
        for element in ((0.0, 1e-20), (0.25, 0.5)):
            loads = [mp.matrix(source.load(element, 2)) for source in (by_parts, direct)]
            assert mp.norm(loads[0] - loads[1]) < 1e-20 * mp.norm(loads[1]) + 1e-26


def test_an_exact_solve_is_judged_in_absolute_terms_and_says_so():
    report = audit(manufacture("1 + x", 1.5), Mesh.uniform(2), digits=17)
    assert report.verdict == "pass"
    assert "difference of rounded numbers" in " ".join(report.notes)


def test_an_infinite_norm_and_a_vanishing_load():
    report = audit_exact(manufacture("x^(alpha-1)", 1.3))
    assert report.verdict == "pass"
    assert "inf" in next(check.where for check in report.checks if check.name == "err_sigma")


def test_a_large_mesh_is_sampled_and_says_so():
    report = audit(Problem(1.7, 1), Mesh.graded(3000, {0: 6}), Degrees(0, 0, 1, 1), digits=17)
    assert report.verdict == "pass"
    assert "of 3000 elements" in report.notes[0]
    assert "coarser mesh" in report.notes[1]


def test_the_sample_holds_the_hard_elements():
    mesh = Mesh(np.sort([*np.arange(1001) / 1000, 0.777 + 1e-9]))
    ranked = hardest_elements(mesh, [0.25, 0.4004], 16)
    assert len(ranked) == 16
    assert {0, 1000, 249, 250, 400, 776, 777, 778} <= set(ranked)
    small = coarsened(mesh, ranked, 12)
    assert small.elements == 12
    assert small.sizes.min() == mesh.sizes.min()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: audit(Problem(1.5, np.sin)), "as a formula"),
        (lambda: audit(1.5, 16), "Mesh"),
        (lambda: audit(1.5, None, 2), "Degrees"),
        (lambda: audit(1.5, digits=10), "from 17"),
        (lambda: audit(2.5), "between 1 and 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
