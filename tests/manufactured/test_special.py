"""The special functions and the orthogonal polynomials, against other formulas for them."""

import mpmath
import pytest
import sympy
from scipy import special
from sympy import Rational

from manufactured import manufacture
from manufactured.errors import InputError
from manufactured.export import export
from manufactured.parsing import parse_alpha, parse_formula, x
from manufactured.special import mittag_leffler, mittag_leffler_value

mp = mpmath.mp.clone()
mp.dps = 30
fine = mpmath.mp.clone()
fine.dps = 150

IDENTITIES = [
    (0.5, 1, lambda z: fine.exp(z**2) * fine.erfc(-z)),
    (1, 1, fine.exp),
    (1, 2, lambda z: fine.expm1(z) / z),
    (1, -1, lambda z: z**2 * fine.exp(z)),
    (2, 1, lambda z: fine.cosh(fine.sqrt(z)).real),
    (2, 2, lambda z: (fine.sinh(fine.sqrt(z)) / fine.sqrt(z)).real),
    (4, 1, lambda z: (fine.cos(fine.root(z, 4)) + fine.cosh(fine.root(z, 4))).real / 2),
]


@pytest.mark.parametrize(("a", "b", "closed"), IDENTITIES)
@pytest.mark.parametrize("z", [-1e9, -3e4, -200, -90, -9.5, -1, -1e-30, 0.3, 12, 150, 2e4])
def test_values_keep_their_relative_accuracy(a, b, closed, z):
    assert abs(mittag_leffler_value(mp, a, b, z) / closed(fine.mpf(z)) - 1) < 1e-29


@pytest.mark.parametrize(
    ("a", "b", "z"),
    [
        (0.7, 5, -30),
        (0.7, 0.7, -28),
        (0.3, 1, -4.1),
        (1.5, 1, -3000),
        (0.999, 1, -120),
        (2.5, -3, 4e5),
    ],
)
def test_the_expansion_agrees_with_the_series(a, b, z):
    a, b, z = map(fine.mpf, (a, b, z))
    series = fine.fsum(
        z**k * fine.rgamma(a * k + b) for k in range(int((3 * abs(z) ** (1 / a) + 100) / a))
    )
    assert abs(mittag_leffler_value(mp, a, b, z) / series - 1) < 1e-29


def test_the_derivative_holds_at_zero_and_beyond():
    a, b = Rational(7, 10), Rational(3, 2)
    slope = parse_formula("mittag_leffler(0.7, 1.5, -2x)").diff(x)
    assert float(slope.subs(x, 0)) == pytest.approx(-2 / float(sympy.gamma(a + b)), rel=1e-15)
    series = sum(k * (-2) ** k / sympy.gamma(a * k + b).evalf(40) for k in range(1, 120))
    assert abs(slope.subs(x, 1).evalf(30) - series) < 1e-27


def test_two_arguments_mean_b_is_one():
    assert parse_formula("mittag_leffler(0.5, -x)") == mittag_leffler(Rational(1, 2), 1, -x)
    assert parse_formula("mittag_leffler(2,3,x)") == mittag_leffler(2, 3, x)
    assert parse_formula("mittag_leffler(1, x)") == sympy.exp(x)
    assert sympy.latex(mittag_leffler(2, 3, x) ** 2) == r"E_{2,3}^{2}\left(x\right)"


A, B = Rational(3, 10), Rational(17, 10)
LOWER, UPPER = sympy.lowergamma(A, x), sympy.uppergamma(A, x)
SPELLINGS = {
    mittag_leffler(A, B, -x): [
        *("E_{0.3,1.7}(-x)", r"E_{\alpha, 2-\alpha}\left(-x\right)", "E_{a,b}(-x)", "E_a,b(-x)"),
        *("ml(-x, a, b)", "ml(-x,a,b,1)", "mlf(a, b, -x)", "mlf(a,b,-x,10)", "mittleff(a, b, -x)"),
    ],
    x * mittag_leffler(A, 1, -x): [
        *("x E_a(-x)", r"xE_{\alpha}(-x)", r"xE_\alpha(-x)", "x E_α(-x)", "x E_0.3(-x)"),
        *(r"x\mathrm{E}_{\frac{3}{10}}[-x]", "x.*ml(-x, a)", "x*mittleff(a, -x)"),
    ],
    LOWER: [
        "lowergamma(a, x)",
        r"\gamma(a, x)",
        "γ(a, x)",
        "Gamma[a, 0, x]",
        "mp.gammainc(a, 0, x)",
    ],
    UPPER: [
        "uppergamma(a, x)",
        r"\Gamma(a, x)",
        "igamma(a, x)",
        "mpmath.gammainc(a, x)",
        "gamma.(a, x)",
    ],
    LOWER / sympy.gamma(A): [
        *("scipy.special.gammainc(a, x)", "@(x) gammainc(x, a)", "gammainc(x, a, 'lower')"),
        "torch.igamma(a, x)",
    ],
    UPPER / sympy.gamma(A): ["gammaincc(a, x)", "gammainc(x,a,'upper')", "GammaRegularized[a, x]"],
    sympy.hyper([1], [B], x): [
        *(
            "hypergeom(1, b, x)",
            "hypergeom([1], (1+b)-1, x)",
            r"{}_1F_1(1; b; x)",
            "_{1}F_{1}(1;b;x)",
        ),
    ],
    sympy.hyper([1], [2, 3], x): [
        "hypergeom(1, [2 3], x)",
        "hypergeom(1,[2,3],x)",
        "hyp1f2(1,2,3,x)",
    ],
    sympy.fresnels(x) - sympy.fresnelc(x): ["fresnels(x) - fresnelc(x)", "FresnelS[x]-FresnelC[x]"],
}


@pytest.mark.parametrize(
    ("text", "expected"), [(text, value) for value, texts in SPELLINGS.items() for text in texts]
)
def test_each_library_has_its_own_order_of_arguments(text, expected):
    assert parse_formula(text, alpha=A, params={"a": A, "b": B}) == expected


def erfcx(z):
    return mp.exp(z**2) * mp.erfc(z)


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("erfcx(1000 t)", lambda t: erfcx(1000 * t)),
        ("lowergamma(0.3, 5 t)", lambda t: mp.gammainc(mp.mpf("0.3"), 0, 5 * t)),
        ("uppergamma(0.3, 40 t)", lambda t: mp.gammainc(mp.mpf("0.3"), 40 * t)),
        ("fresnels(2 t) + fresnelc(sqrt(t))", lambda t: mp.fresnels(2 * t) + mp.fresnelc(t**0.5)),
        ("hypergeom(1, 1.7, -t)", lambda t: mp.hyp1f1(1, mp.mpf("1.7"), -t)),
    ],
)
def test_functions_under_an_operator_and_in_exported_code(text, reference):
    exact = manufacture(text, equation="caputo(u, t, 0.5)")
    code = {}
    exec(export(exact, "python"), code)
    t, u = mp.mpf(0.7), reference(mp.mpf(0.7))
    # Marchaud's form of the derivative, with s = t - r², needs no derivative of u.
    cuts = [mp.sqrt(t * (1 - mp.mpf(share))) for share in (1, 0.5, 0.05, 0.005, 0)]
    with mp.workdps(45):
        integrand = lambda r: (reference(t) - reference(abs(t - r**2))) / r**2  # noqa: E731
        memory = mp.quad(integrand, cuts[:2], method="gauss-legendre", maxdegree=4)
    with mp.workdps(18):
        memory += mp.quad(integrand, cuts[1:])
    f = ((u - reference(mp.zero)) / mp.sqrt(t) + memory) / mp.sqrt(mp.pi)
    assert exact.u(0.7) == pytest.approx(float(u), rel=1e-14, abs=0)
    assert exact.f(0.7) == pytest.approx(float(f), rel=1e-13)
    assert code["mms_u"](0.7) == pytest.approx(float(u), rel=1e-12)
    assert code["mms_f"](0.7) == pytest.approx(float(f), rel=1e-12)


@pytest.mark.parametrize("a", ["-0.3", "0.3", "1e-9", "150.2"])
def test_the_upper_incomplete_gamma_function_keeps_its_digits(a):
    u = manufacture(f"uppergamma({a}, t)", equation="u", domain={"t": ("1e-3", 200)}).u
    for t in ("0.002", "0.9", "35", "190"):
        value = fine.convert(u.evalf(t, 25))
        assert abs(value / fine.gammainc(fine.mpf(a), fine.mpf(t)) - 1) < 1e-23


def test_erfcx_of_an_unbounded_argument():
    # erfcx(1/t) = (t - t³/2 + ...)/√π
    exact = manufacture("erfcx(1/t)", equation="u_t")
    assert exact.f(0.0) == pytest.approx(float(1 / mp.sqrt(mp.pi)), rel=1e-15)
    assert exact.u(1e-3) == pytest.approx(special.erfcx(1e3), rel=1e-14, abs=0)


def test_erfcx_of_several_variables_does_not_overflow():
    exact = manufacture("erfcx(100 x t)", equation="u_t + u")
    code = {}
    exec(export(exact, "python"), code)
    for u in (exact.u, code["mms_u"]):
        assert u(0.9, 0.8) == pytest.approx(special.erfcx(72), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("jacobi(7, 0.5, -0.25, 2x-1)", lambda z: special.eval_jacobi(7, 0.5, -0.25, 2 * z - 1)),
        ("jacobi(4, alpha/2, sqrt(2), x)", lambda z: special.eval_jacobi(4, 0.75, 2**0.5, z)),
        ("jacobi(0, 1, 1, x)", lambda z: 1),
        ("legendre(40, x)", lambda z: special.eval_legendre(40, z)),
        ("chebyshevt(9, 1-x)", lambda z: special.eval_chebyt(9, 1 - z)),
        ("chebyshevu(6, x)", lambda z: special.eval_chebyu(6, z)),
        ("gegenbauer(5, (alpha+1)/2, x)", lambda z: special.eval_gegenbauer(5, 1.25, z)),
    ],
)
def test_polynomials(text, reference):
    alpha = parse_alpha("alpha")
    value = parse_formula(text, alpha=alpha).subs({alpha: Rational(3, 2), x: Rational(3, 10)})
    assert float(value) == pytest.approx(reference(0.3), rel=1e-12)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("legendre(2.5, x)", "whole degree"),
        ("jacobi(2, x, 1, x)", "variable last"),
        ("legendre(10^6, x)", "limit"),
        ("chebyshevt(150, x^2)", "limit"),
        (sympy.legendre(10**6, x, evaluate=False), "limit"),
        ("hyp2f1(1, x, 2, x)", "constant parameters"),
        ("hyper((1, 1), (), x)", "p ≤ q"),
        ("hyp1f1(1, -2, x)", "lower parameter"),
        ("hyp1f1(1e9, 2, x)", "limit"),
        ("polygamma(1e9, 2)", "limit"),
        ("mittag_leffler(0, x)", "a > 0"),
        ("mittag_leffler(0.1, 100x)", "limit"),
        ("mittag_leffler(0.5, 1e9, x)", "limit"),
    ],
)
def test_bad_arguments(source, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(source)
