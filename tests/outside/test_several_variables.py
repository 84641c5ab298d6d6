"""Studies in time and in several variables, of real schemes and of errors that are made up."""

from functools import partial
from math import gamma

import numpy as np
import pytest
from scipy.fft import dstn, idstn
from scipy.linalg import solve_banded

from fracverify import InputError, verify_solver
from manufactured import manufacture

SUBDIFFUSION = "caputo(u, t, 0.5) - u_xx"
ORDERS = {"x": 2, "t": 1.5}


@pytest.fixture(scope="module")
def exact():
    return manufacture("(1 + t^2) exp(x)", equation=SUBDIFFUSION, domain={"x": (-1, 1)})


def study(solver, exact, order=ORDERS, **settings):
    return verify_solver(solver, exact, order, diagnose=False, **settings)


def verdicts(report):
    return report.verdict, {name: one.verdict for name, one in report.directions.items()}


def erring(exact, error, points=lambda n: np.linspace(0, 1, n + 1)):
    """A solver whose error is ``error(hx, ht)`` times a smooth shape."""

    def solver(problem, nx, nt):
        (left, right), (start, end) = problem.domain.values()
        x, t = left + (right - left) * points(nx), np.linspace(start, end, nt + 1)
        shape = np.outer(np.cos(x), t)
        return x, t, exact.u(x[:, None], t) + error(1 / nx, 1 / nt) * shape

    return solver


def l1(problem, nx, nt, grading=1.0, a=0.5, dtype=float):
    x, t = np.linspace(*problem.domain["x"], nx + 1), np.linspace(0, 1, nt + 1) ** grading
    u, steps = np.empty((nx + 1, nt + 1)), np.diff(t)
    u[:, 0] = problem.initial_values[0](x)
    loads, increments = problem.f(x[:, None], t[1:]), np.zeros((nt, nx + 1))
    for n in range(1, nt + 1):
        w = -np.diff((t[n] - t[: n + 1]) ** (1 - a)) / steps[:n] / gamma(2 - a)
        rhs = loads[:, n - 1] + w[-1] * u[:, n - 1] - w[:-1] @ increments[: n - 1]
        rhs[[0, -1]] = [end(t[n]) for end in problem.boundary_values]
        bands = np.outer([-1, 2, -1], np.ones(nx + 1)) / (x[1] - x[0]) ** 2
        bands[1] += w[-1]
        bands[1, [0, -1]], bands[0, 1], bands[2, -2] = 1, 0, 0
        u[:, n] = solve_banded((1, 1), bands.astype(dtype), rhs.astype(dtype), check_finite=False)
        increments[n - 1] = u[:, n] - u[:, n - 1]
    return x, t, u


def forward_euler(problem, nx, nt, sign=1):
    x, t = np.linspace(0, 1, nx + 1), np.linspace(*problem.domain["t"], nt + 1)
    u, loads = np.zeros((nx + 1, nt + 1)), problem.f(x[1:-1, None], t)
    u[:, 0] = problem.initial_values[0](x)
    for n in range(nt):
        u[1:-1, n + 1] = u[1:-1, n] + t[1] * (sign * np.diff(u[:, n], 2) * nx**2 + loads[:, n])
    return x, t, u


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (lambda h, k: h**2 + k**1.5, ("pass", "pass", "pass")),
        (lambda h, k: 30 * h**2 - k**1.5, ("pass", "pass", "pass")),
        (lambda h, k: 1e-3 * h**2 + 10 * k**1.5, ("pass", "pass", "pass")),
        (lambda h, k: 1e-3 * h + 10 * k**1.5, ("fail", "fail", "pass")),
        (lambda h, k: 100 * h**2 + 1e-3 * k, ("fail", "pass", "fail")),
        (lambda h, k: h**2 + k**1.5 + 5e-4, ("fail", "pass", "pass")),
        (lambda h, k: 100 * h**2 + 10 * k**1.5 + 1e-3, ("fail", "pass", "pass")),
    ],
)
@pytest.mark.parametrize("centred", [False, True])
def test_each_direction_and_the_limit_are_judged_apart(exact, error, expected, centred):
    cells = {"points": lambda n: (np.arange(n) + 0.5) / n} if centred else {}
    verdict, directions = verdicts(study(erring(exact, error, **cells), exact))
    assert (verdict, *directions.values()) == expected


def test_the_json_of_a_real_scheme(exact):
    counts, shown = [], []
    solver = lambda problem, *n: counts.append(n) or l1(problem, *n)  # noqa: E731
    found = verify_solver(solver, exact, ORDERS, progress=shown.append).to_dict()
    assert (found["verdict"], found["diagnosis"]) == ("pass", None)
    assert [term["label"] for term in found["factors"]] == ["caputo(u, t, 0.5)", "-diff(u, x, 2)"]
    assert all(abs(t["factor"] - 1) <= t["uncertainty"] < 1e-3 for t in found["factors"])
    for name, order in ORDERS.items():
        direction = found["directions"][name]
        assert (direction["predicted"], direction["verdict"]) == (order, "pass")
        assert direction["observed"] == pytest.approx(order, abs=0.05)
    assert all(nx != nt for nx, nt in counts)
    assert len(shown) == len(counts) == len(set(counts))
    assert sum(nx * nt**2 for nx, nt in counts) < 1e8


@pytest.mark.parametrize(
    "form",
    [
        lambda x, t, u: (*np.meshgrid(x, t, indexing="ij"), u),
        lambda x, t, u: (*np.meshgrid(x, t), u.T),
        lambda x, t, u: (x[:, None], t[None, :], u),
        lambda x, t, u: (x[::-1].tolist(), t, u[::-1] + 0j),
        lambda x, t, u: tuple(part.ravel()[::-1] for part in (*np.meshgrid(x, t), u.T)),
        lambda x, t, u: tuple(part.ravel()[1:] for part in (*np.meshgrid(x, t), u.T)),
        lambda x, t, u: (x, 1.0, u[:, -1]),
        lambda x, t, u: (x, t[:: len(t) // 4], u[:, :: len(t) // 4]),
        lambda x, t, u: (x[1:-1], t[1:] + 2e-14, u[1:-1, 1:]),
    ],
)
def test_every_form_of_result(exact, form):
    for order, verdict in ((1.5, "pass"), (1, "fail")):
        plain = erring(exact, lambda h, k, order=order: h**2 + k**order)
        report = study(lambda *call, plain=plain: form(*plain(*call)), exact, max_elements=96)
        assert verdicts(report) == (verdict, {"x": "pass", "t": verdict})


def test_a_transposed_result_is_named(exact):
    def solver(*call):
        x, t, u = l1(*call)
        return x, t, u.T

    report = study(solver, exact)
    assert report.verdict == "fail"
    assert "nx = 8, nt = 12" in report.notes[0]
    assert "transposed" in report.notes[0]


def test_scattered_points_that_no_two_grids_share():
    exact = manufacture("(1 + x^2) exp(y)", equation="-u_xx - u_yy")

    def solver(_, nx, ny, order):
        x, y = np.random.default_rng([nx, ny]).random((2, nx * ny))
        return x, y, exact.u(x, y) + np.cos(x + y) * (nx**-2.0 + ny**-order)

    for order, verdict in ((2.0, "pass"), (1.0, "fail")):
        report = study(lambda *call, order=order: solver(*call, order), exact, 2)
        assert verdicts(report) == (verdict, {"x": "pass", "y": verdict})


@pytest.mark.parametrize(("u", "variable"), [("(1 + t) sin(pi x)", "t"), ("t^2 (1 + x^2)", "x")])
def test_a_direction_in_which_the_scheme_is_exact_is_untested(u, variable):
    report = study(l1, manufacture(u, equation=SUBDIFFUSION))
    assert report.verdict == "pass"
    (entry,) = [entry for entry in report.untested if entry.startswith("The order")]
    assert entry.startswith(f"The order in {variable}")


@pytest.mark.parametrize(("claim", "verdict"), [(1.5, "pass"), (3, "fail")])
def test_a_small_error_in_time_is_read_beside_a_large_one_in_space(claim, verdict):
    decaying = manufacture("(9 - t^3) sin(4 pi x)", equation=SUBDIFFUSION)
    direction = study(l1, decaying, {"x": 2, "t": claim}).directions["t"]
    assert (direction.verdict, direction.observed) == (verdict, pytest.approx(1.5, abs=0.1))


@pytest.mark.parametrize(
    ("error", "verdict"),
    [
        (lambda h, k: h**2 + k**1.5 + 0.2 * max(1 - 50 * k, 0) ** 3, "fail"),
        (lambda h, k: 0.1 * h**2 + 0.1 * k**1.5 + 4e-5, "inconclusive"),
    ],
)
def test_an_error_that_sets_in_late_or_is_as_small_as_a_tolerance(exact, error, verdict):
    assert study(erring(exact, error), exact, max_elements=384).verdict == verdict


def test_a_term_that_is_too_small_to_show_its_faults_is_untested():
    wavy = manufacture("t^2 sin(15 pi x)", equation=SUBDIFFUSION)
    report = study(l1, wavy)
    assert any(entry.startswith("The term caputo") for entry in report.untested)


def test_an_order_that_u_only_just_allows():
    rough = manufacture("t^0.5 sin(pi x)", equation=SUBDIFFUSION)
    report = study(l1, rough, {"x": 2, "t": 0.5}, norm="err_max", max_elements={"x": 64, "t": 1536})
    assert report.verdict == "pass"


def test_regularity_in_time_and_the_u_that_decides():
    rough = manufacture("(1 + t^0.5) sin(pi x)", equation=SUBDIFFUSION)
    report = study(l1, rough, norm="err_max", max_elements={"x": 64, "t": 384})
    assert verdicts(report) == ("inconclusive", {"x": "pass", "t": "inconclusive"})
    assert report.directions["t"].predicted == 0.5
    smooth = manufacture(report.directions["t"].reason.split("such as ")[1], equation=SUBDIFFUSION)
    assert study(l1, smooth).verdict == "pass"
    assert study(lambda *call: l1(*call, grading=3), rough).verdict == "pass"


def test_a_measured_grading_leaves_no_excuse():
    rough = manufacture("t^0.5", equation="caputo(u, t, 0.5) + u")

    def first_order(grading):
        def solver(_, n):
            t = np.linspace(0, 1, n + 1) ** grading
            return t, rough.u(t) + t / n

        return study(solver, rough, 1.5).verdict

    assert (first_order(1), first_order(3)) == ("inconclusive", "fail")


@pytest.mark.parametrize("final", [False, True])
def test_an_explicit_scheme_gets_the_steps_that_it_needs(final):
    heat = manufacture("exp(t) x sin(pi x)", equation="u_t - u_xx", domain={"t": (0, 0.05)})

    def solver(*call):
        x, t, u = forward_euler(*call)
        return (x, t[-1], u[:, -1]) if final else (x, t, u)

    report = study(solver, heat, {"x": 2, "t": 1}, max_elements={"x": 64, "t": 3072})
    assert verdicts(report) == ("pass", {"x": "pass", "t": "pass"})
    assert "stable with more steps" in report.notes[0]


def test_a_scheme_that_no_steps_can_save_fails():
    heat = manufacture("exp(t) x sin(pi x)", equation="u_t - u_xx")
    settings = {"order": {"x": 2, "t": 1}, "max_elements": 1536}
    assert study(lambda *call: forward_euler(*call, sign=-1), heat, **settings).verdict == "fail"
    assert study(forward_euler, heat, **settings).verdict == "inconclusive"


@pytest.mark.parametrize(("rate", "verdict"), [(100, "pass"), (1e6, "inconclusive")])
def test_an_explicit_scheme_on_a_stiff_ode(rate, verdict):
    stiff = manufacture("cos(3 t)", equation=f"u_t + {rate}*u")

    def solver(problem, n):
        t, u = np.linspace(0, 1, n + 1), [problem.initial_values[0]]
        for load in problem.f(t[:-1]):
            u.append(u[-1] + (load - rate * u[-1]) / n)
        return t, u

    assert study(solver, stiff, 1).verdict == verdict


@pytest.mark.parametrize(
    ("broken", "cause"),
    [(lambda u: 1 / 0, "ZeroDivisionError"), (lambda u: u * np.nan, "NaN")],
)
def test_a_breakdown_that_more_steps_do_not_cure_fails(exact, broken, cause):
    def solver(problem, nx, nt):
        x, t, u = erring(exact, lambda h, k: h**2 + k**1.5)(problem, nx, nt)
        return x, t, u if nx < 32 else broken(u)

    report = study(solver, exact, max_elements=384)
    assert report.verdict == "fail"
    assert "nx = 32" in report.notes[0]
    assert cause in report.notes[0]


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("fracverify.outside.running.runs.perf_counter", lambda: now[0])
    return now


def test_a_busy_machine_gives_the_same_report(exact, clock, capsys):
    plain = erring(exact, lambda h, k: h**2 + k**1.5)

    def pausing(problem, nx, nt):
        clock[0] += 40 * (nx == 16)
        return plain(problem, nx, nt)

    assert study(pausing, exact).to_dict() == study(plain, exact).to_dict()
    assert "finished nx = " in capsys.readouterr().err


def test_a_time_limit_ends_a_study_once_it_is_spent(exact, clock):
    plain = erring(exact, lambda h, k: h**2 + k**1.5)

    def slow(problem, nx, nt):
        clock[0] += 1
        return plain(problem, nx, nt)

    report = study(slow, exact, time_limit=10)
    assert (report.verdict, clock[0]) == ("inconclusive", 10)
    assert "time limit of 10 s" in report.notes[0]


@pytest.mark.parametrize(
    ("solver", "order", "words"),
    [
        (l1, {"x": 2}, "no order is claimed in t"),
        (l1, {"x": 2, "t": 1, "y": 2}, "not a variable"),
        (l1, {"x": 2, "t": -1}, "positive number"),
        (lambda problem, n: None, 2, r"solver\(problem, nx, nt\)"),
    ],
)
def test_bad_claims(exact, solver, order, words):
    with pytest.raises(InputError, match=words):
        verify_solver(solver, exact, order)


@pytest.mark.parametrize("floor", [None, 1e-5])
def test_a_floor_that_swallows_one_variables_error_is_no_fail(floor):
    exact = manufacture("t^2 sin(pi x)", equation=SUBDIFFUSION)
    report = study(partial(l1, dtype=np.float32), exact, floor=floor, max_elements=768)
    assert report.verdict != "fail"
    assert "floor" in report.rates["err_u"].reason


def test_grids_on_which_u_vanishes_do_not_hide_a_small_term():
    exact = manufacture("t^2 sin(16 pi x)", equation=SUBDIFFUSION)
    report = study(l1, exact)
    assert (report.verdict, report.levels[0].elements) == ("pass", 32)
    assert any(entry.startswith("The term caputo") for entry in report.untested)


@pytest.mark.parametrize(
    ("u", "origin"),
    [("t^3 sin(pi x)", "convergence to u itself"), ("t^0.3 sin(pi x)", "regularity")],
)
def test_the_joint_rate_names_the_regularity_of_u_only_where_that_limits_it(u, origin):
    exact = manufacture(u, equation=SUBDIFFUSION)
    report = study(l1, exact, max_elements=96)
    assert origin in report.rates["err_max"].origin


def test_a_splitting_error_that_is_not_yet_asymptotic_is_no_fail():
    def alternating(problem, nx, ny, nt):
        """The L1 scheme with alternating directions, in the eigenvectors of the differences."""
        a, counts = problem.alpha, {"x": nx, "y": ny, "t": nt}
        x, y, t = (np.linspace(*problem.domain[v], n + 1) for v, n in counts.items())
        scale, w = t[1] ** a * gamma(2 - a), np.diff(np.arange(nt + 1) ** (1 - a))
        p, q = (scale * (2 * np.sin(np.pi * z[1:-1] / z[-1] / 2) / z[1]) ** 2 for z in (x, y))
        p, f = p[:, None], scale * dstn(problem.f(*np.ix_(x, y, t))[1:-1, 1:-1], 1, axes=(0, 1))
        steps, u = np.zeros((nt + 1, nx - 1, ny - 1)), 0
        for k in range(1, nt + 1):
            past = np.tensordot(w[1:k][::-1], steps[1:k], 1)
            steps[k] = (f[..., k] - past - (p + q) * u) / ((1 + p) * (1 + q))
            u = u + steps[k]
        return x[1:-1], y[1:-1], t, idstn(np.moveaxis(steps.cumsum(0), 0, -1), 1, axes=(0, 1))

    u = "(10x)^5 (1-10x)^4 y^4 (1-y)^5 t^3"
    equation = "caputo(u, t, alpha) - u_xx - u_yy"
    exact = manufacture(u, 0.3, equation=equation, domain={"x": (0, 0.1)})
    report = verify_solver(alternating, exact, {"x": 2, "y": 2, "t": 1.3}, diagnose=False)
    assert (report.verdict, report.directions["t"].code) == ("inconclusive", "outgrown")
