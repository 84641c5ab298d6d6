"""Text from each language is read as that language means it, or is refused."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Heaviside, Max, Piecewise, Rational, S, cos, exp, gamma, log, pi, sin, sqrt

from manufactured.errors import InputError
from manufactured.parsing import parse_formula, unused_parameters, variables_in, x

HALF, ALPHA = S.Half, Rational(3, 2)
y, t = sympy.symbols("y t", positive=True)

MEANINGS = {
    x * (1 - x): [
        *("x[0]*(1-x[0])", "x[1]*(1-x[1])", "x(1)*(1-x(1))", "x(i)*(1-x(i))", "x[i]*(1-x[i])"),
        *("x[:,0]*(1-x[:,0])", "x[:, 0:1]*(1 - x[:, 0:1])", "x[...,0]*(1-x[...,0])"),
        *("x(:).*(1-x(:))", "x[[1]] (1-x[[1]])", "x[i][0]*(1-x[i][0])", "X(i,j)*(1-X(i,j))"),
        *("u(i) = x(i)*(1.0_dp - x(i))", "values[0] = x[0]*(1-x[0]);", "x[1-x]"),
        *("x -> x*(1-x)", "u := x -> x*(1-x);", "(s) => s*(1-s)", "@(xx) xx.*(1-xx)"),
        *("u = @(t) t.*(1-t);", "lambda s: s*(1-s)", "u[x_] := x (1 - x)", "x ↦ x(1-x)"),
        *("u <- function(x) x*(1-x)", r"\(x) x*(1-x)", "def u(x):\n    return x*(1-x)"),
        *("double u(double x) { return x*(1.0-x); }", "const double u = x*(1.0f-x);"),
        *("return x*(1-x);", "@. x*(1-x)", "x .* (1 .- x)", "u(x) = x*(1._8-x)"),
        *("x*(1-x)  # u", "x*(1-x) % exact solution", "x*(1-x); % 2", "x*(1-x) // exact"),
        *("x*(1-x) ! the solution", "x*(1-x) /* 2 */", "x (* left *) (1-x)", "x(1-x) // Simplify"),
        *("x*(1-x) % Example 4.1", "x*(1-x) % alpha = 1.5", "x*(1-x) # 50% of it!"),
        *("x* &\n  & (1-x)", "x* ... left\n (1-x)", "x* \\\n (1-x)", "(x # left\n *(1-x))"),
        *(r"$x\left(1-x\right)$", r"\[ u(x) = x\,\{1-x\} \]", r"x \cdot \bigl(1-x\bigr)"),
    ],
    x**3: [
        *(r"\(u(x)=x^3\)", r"$\displaystyle u(x)=x^3,$", r"\[u^{*}(x) := x^3.\]", "$x^3$."),
        r"\begin{equation} u(x)=x^3. \label{eq:1} \end{equation}",
        "\\begin{align*} u &= 2x^3 \\\\\n &\\quad - x^3 \\end{align*}",
        *("def u(x: float) -> float: return x**3", "function y = u(x)\n y = x.^3;\nend"),
        *("function u(x::Float64)\n return x^3\nend", "x.^3 + zeros(size(x))", "x*np.square(x)"),
        *("np.ones_like(x)*x**3", r"\frac{3!}{\binom{4}{2}}x^3", "nthroot(x, 3)^9", "x**3_ik"),
    ],
    2 * x**2 * exp(x): [r"$kx^2e^x$", r"kx^{2}{\rm e}^x", "$2x~xe^x$", r"2x^2\mathrm e^x"],
    Max(0, 1 - 2 * x) ** ALPHA: [r"(1-2x)_+^\alpha", r"\left(1-2x\right)^{3/2}_{+}"],
    sin(2 * pi * x) ** 2 * cos(x): [r"\sin^2 2\pi x\cos x"],
    Piecewise((x, x < HALF), (1 - x, True)): [
        r"u(x)=\begin{cases} x, & \text{if } x<1/2,\\ 1-x, & \text{otherwise}.\end{cases}",
        *("Piecewise[{{x, x < 1/2}}, 1 - x]", "If[x < 1/2, x, 1 - x]"),
    ],
    x**2: ["x[0]**2", "x(1)^2", "std::pow(x, 2)", "powf(x, 2.f)", "x**(4/2)*1d0", "torch.pow(x,2)"],
    sin(pi * x): [
        *("sin(M_PI*x)", "std::sin(std::numbers::pi*x)", "torch.sin(torch.pi*x)", "sinpi(x)"),
        *("ufl.sin(ufl.pi*x[0])", "dsin(pi*x)", "sin.(π*x)", "Math.sin(Math.PI*x)", "sin(pi()*x)"),
        *(r"\sin(\pi x)", r"\sin\left(\pi x\right)", r"\sin{\left(\pi x \right)}", r"\sin{\pi x}"),
        *(r"Sin[\[Pi] x]", r"\sin\pi x", r"$u(x)=\sin(\pi x).$", "u(x) = sin(πx)."),
    ],
    log(x + 2) / log(10): [
        *(
            "Base.log(10, x+2)",
            "Log[10, x+2]",
            "log(x+2, 10)",
            "log.(10, x .+ 2)",
            r"\log_{10}(x+2)",
            "Log10[x+2]",
        )
    ],
    log(10) / log(x + 2): ["Log[x+2, 10]", "math.log(10, x+2)"],
    log(2) * x: ["Log[2](x)", "log(2)(x)"],
    x / 2: [
        *(r"\frac{x}{2}", r"\frac12 x", r"\tfrac{1}{2}x", r"\frac x 2"),
        *("x*1/2*1d0", "1./2*x*1d0", "1/2.0_dp*x", "1/2*x*1d0^1", "Rational(1,2)*x", "5*^-1 x"),
        *("1/2*x[0]**1", "1/2*pow(x, 1)", "500*x/1_000"),
    ],
    x**3 / 6: ["x^3/factorial(3)", "x**3/math.factorial(3)", "x**3/scipy.special.gamma(4)"],
    2**x: ["2.**x", "2.^x"],
    x ** Rational(1, 3): [r"\sqrt[3]{x}", r"x^\frac13", r"x^{1/3}"],
    sqrt(3) * x: ["Sqrt[3]x", r"\sqrt{3}x"],
    sin(x) * cos(x): [r"\sin x\cos x", r"\sin{x}\cos{x}"],
    x**ALPHA * exp(x) / gamma(ALPHA): [r"\frac{x^\alpha \mathrm{e}^{x}}{\Gamma(\alpha)}"],
    pi * x**2: [r"x^2\pi"],
    Abs(x - HALF): [r"\left|x-\frac{1}{2}\right|", r"\lvert x-0.5\rvert", "dabs(x-0.5d0)"],
    3 * (2 * Heaviside(x - HALF, 1) - 1): ["sign(-3.0, x-0.5)", "copysign(3, x-0.5)"],
    Max(0, x - HALF): ["pmax(x-0.5, 0)", "torch.maximum(x-0.5, 0)", "std::max(x-0.5, 0.0)"],
    Piecewise((x, x < HALF), (0, True)): [
        "ifelse(x<0.5, x, 0)",
        "torch.where(x<0.5, x, 0)",
        "Piecewise[{{x, x<1/2}}]",
    ],
    (3 * x**2 - 1) / 2: ["LegendreP[2, x]", "eval_legendre(2, x)", "jacobiP(2, 0, 0, x)"],
}

REFUSED = [
    # Indices
    *("x[2]", "x(2)", "x[0]*x[1]", "x - x[0]", "x(i) - x(1)", "x(i)*x(j)", "x[-1]", "x[:,0:2]"),
    *("k[0]*x", "k(1)*x", "alpha[1]", "x[k]", "sin(x)[0]", "(1-x)[1]", "x[0][0]"),
    *("x[x > 0.5]", "@(x) x(x > 0.5)", "@(x) k(x).*x", "@(x) x(k)"),
    # Arguments in another order, or with another meaning
    *("log(10, x+2)", "Log(10, x+2)", "x -> log(8, 2)*x", "log[10](x+2)", "np.max(x-0.5, 0)"),
    *("sinc(x)", "np.sinc(x)", "gamma(x+1)*M_PI", r"\gamma(1-x)", "γ(1-x)", "@(x, e) e*x"),
    *("square(x)", "gammainc(x, 0.5)", "gammainc(0.5, x)", "gamma(0.5, x)", "Gamma(1,5)"),
    *("E_1(x)", "E_{2}(x)", "hypergeom([1 -alpha], 2, x/2)", "hypergeom([k alpha], 2, x/2)"),
    # Subscripts that are no kind of number
    *("x^2_i", "x^2_4", "x**2_x", r"\{x\}_x", r"x\cdot_x 2"),
    *(r"\ln 2x", r"\sin\pi x^2", r"\sin\pi xe^x", r"\cos\alpha\,x"),
    # Integer division
    *("1/2*x*1.0_dp", "x**(3/2) ! comment", "std::pow(x, 3/2)", "pow(x[0], 1/2)", "2**(-1)*x*1d0"),
    *("pow(x, (1+2)/2);", "-2*3/4*M_PI", "tgamma(3/2)"),
    *("x(i)**(3/2)", "X**(3/2)*SIN(X)", "x -> x÷2"),
    # Operators that are comments elsewhere
    *("x % 2", "x%k", "x % k", "x % pi", "x % L", "x % period * 2", "x %% 2", "50%", "x // 2"),
    *("1//2", "x // Floor", "x // sin(x)", "x^3/3!", "3! x", "3 ! x", "2 #^2 &", "x % 2 pi"),
    # Binding
    *("x -> x^2(1-x)", r"\sin\pi\sqrt{x}", "sin 2 exp(x)"),
    *("@(x) x^2^3", "sin.(x)^2(1-x)", "@(x) (0.2 < x < 0.5)", "M_PI*(0.2 < x < 0.5)", "x\n(1-x)"),
    *("np.exp(x)*((x > 0.2) + (x > 0.5))", "1.0f-3", "2d-1"),
    *(r"\sin{\pi}x", r"\sin\frac{\pi}{2}x", r"\sin{x}^2", r"2\frac{1}{2}", r"\pi x^23"),
]


def read(text, **settings):
    return parse_formula(text, alpha=ALPHA, params={"k": 2, "d": 3}, **settings)


@pytest.mark.parametrize(
    ("text", "expected"), [(text, value) for value, texts in MEANINGS.items() for text in texts]
)
def test_text_keeps_the_meaning_of_its_language(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize("text", REFUSED)
def test_text_that_languages_read_differently_is_refused(text):
    with pytest.raises(InputError, match="ambiguous"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        *("ArcTan[1, x]", "Gamma[x, 2]", "Beta[x, 1, 2]", "Erf[0, x]", "LegendreP[2, 1, x]"),
        *("JacobiP(x, 0, 0, 2)", "mittag_leffler(x, 0.5, 1)", "Heaviside(1, x)", "max(x, [], 2)"),
        *("x'", r"@(x) 2\pi", r"\lfloor x\rfloor", "x < 0.5 ? x : 0", "x if x < 0.5 else 0"),
        *("u(i) = (i*d)**2", "0.5f(x)", "u^2 = x", "x*(1-x) ...", "$e^kx$", "$dx$", "$xx$", "kx"),
        *(r"$x^2, \quad 0<x<1$", "ml(0.5, 1, x)", "mlf(x, 0.5, 1)", "ml(x, 0.5, 1, 2)"),
        *(r"E_{\alpha,1}^{2}(x)", "(1-x)_+^0", "@(x) gammainc(0.5, x)", "sp.gammainc(x, 0.5)"),
        *("2L*x", "@(s) s*x*y", "x(i+1)", "x(2:n)", "x(a)", "x; 2", "2j*x", "x.pow(2)", "(x != 1)"),
    ],
)
def test_other_forms_are_refused(text):
    with pytest.raises(InputError, match="cannot read u at column"):
        read(text)


@pytest.mark.parametrize(
    "text", ["besselj(1, x)", "floor(3x)", "np.euler_gamma", "Zeta[3]", "t(1)"]
)
def test_an_unknown_function_is_not_taken_for_a_parameter(text):
    with pytest.raises(InputError, match="unknown") as caught:
        read(text)
    assert "--param" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "hint", "misleading"),
    [
        ("erfi(x)", "not supported", "did you mean"),
        ("erfinv(x)", "not supported", "did you mean"),
        ("sind(x)", "not supported", "did you mean"),
        ("gamma x", "--param gamma=VALUE", "did you mean"),
        ("eps*x", "--param eps=VALUE", "did you mean"),
        ("tau*x", "--param tau=VALUE", "did you mean"),
        ("2tx", r"did you mean t\*x", "--param"),
        ("@(t,y) t^3-y", "y is the unknown", "--param"),
        ("f(u,p,t) = t^2 - u", "u is the unknown", "--param"),
    ],
)
def test_hints_do_not_mislead(text, hint, misleading):
    with pytest.raises(InputError, match=hint) as caught:
        read(text, variables={"t": t} if "t^" in text else None)
    assert misleading not in str(caught.value)


def test_letters_side_by_side_are_a_product_in_latex_unless_they_are_a_name():
    text, evolving = "$2tx^{2}$", {"x": x, "t": t}
    assert variables_in(text) == ("x", "t")
    assert read(text, variables=evolving) == 2 * t * x**2
    assert variables_in(text, params={"tx": 3}) == ("x",)
    assert parse_formula(text, params={"tx": 3}) == 18
    assert unused_parameters({"k": 1, "m": 2}, "$kte^t$") == ["m"]


def test_parameters_beside_the_spellings_of_code():
    params = {"f": 3, "L": 5, "E": 7, "gamma": 2, "i": 11, "period": 2, "k_1": 13}
    params |= {"ml": 17, "E_a": 19}
    for text, expected in {
        "ml(1+x) + E_a(2+x)": 36 * x + 55,
        "2.0f + 2L": 16,
        "E*sp.E": 7 * sympy.E,
        "gamma*math.gamma(3)": 4,
        "x(i)": 11 * x,
        "k_{1} x": 13 * x,
        "@(L) L^2": x**2,
    }.items():
        assert parse_formula(text, params=params) == expected
    with pytest.raises(InputError, match="ambiguous"):
        parse_formula("x % period", params=params)


def test_indices_and_arguments_in_several_variables():
    plane, evolving = {"x": x, "y": y}, {"x": x, "t": t}
    assert read("x[0]*x[1]**2", variables=plane) == x * y**2
    assert read("@(xx, T) xx.*T.^2", variables=evolving) == x * t**2
    assert read("x(i)*t(n)", variables=evolving) == x * t
    assert variables_in("@(X, tt) X.*tt % in y and z") == ("x", "t")
    # The second coordinate is time in some libraries, and Julia counts from 1.
    for text, variables in (("x[:,0]*x[:,1]", evolving), ("x[1]", plane), ("x(1)*x(2)", plane)):
        with pytest.raises(InputError, match="ambiguous"):
            read(text, variables=variables)


WORDS = [*"x02()[]{}:,%!#&;$_^/- \n", "//", "...", "->", "@(x)", "1.0f", "log", "u=", "return "]
WORDS += [r"\frac", r"\sqrt", r"\sin", r"\left", r"\[", r"\{", "np.", "M_PI", "k", "i", "words"]
WORDS += ["E_", "_+", "_1F_1", "hypergeom(", ",'upper'", r"\begin{cases}", r"\end{cases}", "."]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(WORDS), max_size=8).map("".join))
def test_any_code_gives_a_formula_or_a_message(text):
    try:
        assert read(text).free_symbols <= {x}
    except InputError as error:
        assert str(error).startswith("cannot read u at column")
