import xml.etree.ElementTree as ET

import pytest

from manufactured.typesetting import typeset, typeset_sentence

SHAPES = {
    "mfrac": "[{}÷{}]",
    "msup": "{}^[{}]",
    "msub": "{}_[{}]",
    "msubsup": "{}_[{}]^[{}]",
    "msqrt": "√[{}]",
    "mmultiscripts": "[{4}{5}]{0}_[{1}]^[{2}]",
    "mtr": "[{} if {}]",
}


def spelt(node):
    """MathML on one line, with square brackets for what the layout groups."""
    parts = [spelt(child) for child in node]
    return (
        SHAPES[node.tag].format(*parts) if node.tag in SHAPES else "".join(parts) or node.text or ""
    )


def read(markup):
    return spelt(ET.fromstring(markup.replace("<wbr>", "")))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("x**(3/5)", "x^[3/5]"),
        ("-4*sqrt(x)/sqrt(pi) - x**3/2", "−[4√[x]÷√[π]]−[x^[3]÷2]"),
        ("a - (b - c) - -d", "a−(b−c)+d"),
        ("-(a + b)*c", "−(a+b)c"),
        ("-(a + b)", "−(a+b)"),
        ("(-x)**2 - x**2", "(−x)^[2]−x^[2]"),
        ("(x**2)**3 + x**2**3", "(x^[2])^[3]+x^[2^[3]]"),
        ("(a/b)**-c*(2*x)**2", "([a÷b])^[−c](2x)^[2]"),
        ("2*3**x*(1/2)*(-1)", "2·3^[x]·[1÷2](−1)"),
        ("1e-8*x + 0.25", "1·10^[−8]x+0.25"),
        ("exp(x)**2", "(e^[x])^[2]"),
        ("gamma*lambda*gamma(alpha + 1)", "γλΓ(α+1)"),
        ("Abs(x - 1)", "|x−1|"),
        ("hyper((1,), (1/4, 3/4), -x)", "[1]F_[2]^[](1;1/4,3/4;−x)"),
        ("mittag_leffler(1/2, 1, -t)", "E_[1/2,1](−t)"),
        ("Integral(s + x, (s, 0, x))/2", "[1÷2]∫_[0]^[x](s+x)ds"),
        ("Piecewise((x, x <= 1/2), (0, True))", "{[x if x≤[1÷2]][0 if otherwise]"),
        ("caputo(u, t, 0.5) - u_xx + u^3 = f", "[C]D_[t+]^[0.5]u−u_[xx]+u^[3]=f"),
        ("rl_right(x*u, x, a)*x", "([RL]D_[x−]^[a](xu))x"),
        ("diff(u, x, 2) + diff(u**2, t, 1)", "[∂^[2]u÷∂x^[2]]+[∂÷∂t]u^[2]"),
        ("riesz(u, x, 1) + fraclap(u, x, a/2)", "[∂^[1]÷∂|x|^[1]]u+(−Δ_[x])^[a/2]u"),
    ],
)
def test_notation_and_brackets(text, shown):
    assert read(typeset(text)) == shown


@pytest.mark.parametrize(
    "text",
    [
        "(a Python function)",
        "<script>alert(1)</script>",
        "__import__('os')",
        "x.real",
        "1if x else 2",
        "f(*x)",
        "Integral(x, x)",
        "Piecewise(x)",
        "",
        "(" * 300 + "x" + ")" * 300,
        "-" * 5000 + "x",
        "x*" * 5000 + "x",
        "x + " * 9000 + "x",
    ],
    ids=lambda text: text[:20],
)
@pytest.mark.filterwarnings("error")
def test_other_text_is_not_typeset(text):
    assert typeset(text) is None


def test_nothing_is_evaluated():
    assert read(typeset("exit(9**9**9**9/0)")) == "exit([9^[9^[9^[9]]]÷0])"


def test_a_sum_can_break_between_its_terms():
    assert typeset("f = " + " + ".join(["x**2"] * 200)).count("<math") == 201


def test_an_equation_in_a_sentence():
    start, _, rest = typeset_sentence("<b>: y = x^2; so & on").partition("<span")
    assert (start, rest.rpartition("</span>")[2]) == ("&lt;b&gt;: ", "; so &amp; on")
    assert "<msup>" in rest
