"""No part of a text is dropped, and text that is often meant in another sense gets a note."""

import random
import re
import warnings

import pytest
import sympy

from fracverify.cli import main
from manufactured import manufacture
from manufactured.errors import InputError, ReadingWarning
from manufactured.parsing import parse_equation, parse_formula

VARIABLES = {name: sympy.Symbol(name, real=True) for name in "xyt"}
SETTINGS = {"variables": VARIABLES, "alpha": sympy.Rational(3, 7), "params": {"k": 11}}


def read(text):
    """Text that begins with '>' is an equation."""
    parse = parse_equation if text.startswith(">") else parse_formula
    return parse(text.removeprefix(">"), **SETTINGS)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (">u_t + u^(3)", r"u\^\(3\) is read as a power"),
        (r">u_t + u^{(\alpha)}", "is read as a power"),
        (">E u_t - u_xx", "E is read as Euler's number"),
        (">u_t - e u_xx", "e is read as Euler's number"),
        (">u_t + gamma(u - u^3)", "gamma function of u"),
        (">u_t(x, y) + u(y, x)", "one and the same point"),
        (">u_t + u**2_r", "Fortran kind"),
        ("E*x", "--param E=VALUE"),
        ("x - X", "X is read as the variable x"),
        ("x^1/2", r"write \^\(1/2\)"),
        ("t^2-alpha/gamma(3-alpha)", r"write \^\(2-alpha\)"),
        ("t^alpha(t)", r"the product alpha\*t"),
        ("t^2 - y(t)", r"the product y\*t"),
        ("e^x/(2e-1)", "2e-1 is read as 0.2"),
        ("sqrt[3]{x}", "nth root"),
        ("Eα(-t)", "Mittag-Leffler"),
        ("u_xx = x", "the formula's name"),
        ("log(u) = x", "the formula's name"),
        ("@(t,y) t^3-y", "If it is the unknown"),
    ],
)
def test_a_note_says_how_doubtful_text_was_read(text, note):
    with pytest.warns(ReadingWarning, match=note):
        read(text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        *(">u_t + u^3 + u^(1/2) + u**(2)", ">e^x u_t(x, t) - u(x, t)", "(E^x - 1)/(E - 1)", "e*x"),
        *("sp.E*X", "x^2/2 + x^alpha-1", "x(1-x) + k(x+t)", "2e-1*x", "1.0_dp*x", "u(x) = x"),
        *("beta(x) = x", "@(x,y) x*y", "@(t,y) t^3", "Sqrt[3](x+1)", "gamma(1+x)", "x^10/2"),
    ],
)
def test_plain_text_has_no_note(text):
    assert read(text).free_symbols


def test_notes_reach_python_and_the_command_line(capsys):
    with pytest.warns(ReadingWarning, match="in the equation, E is read as Euler's number"):
        manufacture("t^2", equation="E u_t")
    assert main(["manufacture", "t^2", "--equation", "u_t + u^(3)"]) == 0
    assert capsys.readouterr().err.count("u^(3) is read as a power") == 1


#: Accepted texts, with a space between the tokens that are changed and a dot for a real space.
TEXTS = [
    text.split()
    for text in (
        "> u _t - u ^ 2 * u _xx + k",
        "> ( ( 2 + x ) * u _x ) _x + u ** 3 = f",
        "> caputo ( u , t , 0.5 ) - diff ( u ^ 2 , x , 3 )",
        r"> $ u _t + \{ u ^ 2 \} _x \cdot 3 = \Delta • u + f $",
        "> laplacian ( u ) + 2.5 • u _t ( x , t )",
        "x ^ 2 * ( 3 - x ) + 2.5 * t",
        "x ** 2 * 2.5 _dp + dsin ( 3 * t )",
        "@(x,t) x .^ 2 .* ml ( - t , 0.5 , 3 ) ;",
        "np. exp ( - t ) * x ** 3 / 2.5",
        "std:: pow ( x , 2.5 f ) + 3 * t",
        r"$ \frac { x ^ 2 } { 3 } \cdot \sin \left( \pi • t \right) $",
        r"\( 2 t x ^ { 3 } E_ { \alpha , 2 } ( - t ) \)",
        r"\left| x - 0.5 \right| + ( 3 - x ) _+ ^ { 2.5 }",
        "Sin [ 2 • Pi • x ] + • Gamma [ 2.5 , t ]",
        "where ( x < 0.5 , x , 3 - t )",
        "hypergeom ( 3 , [ 2 , 2.5 ] , x )",
    )
]
#: No two of these mean the same, and none leaves a value as it is, as 1, 0 and + may.
TOKENS = [
    *("x", "t", "u", "k", "f", "q", "7", "4.5", "-", "*", "/", "^", ",", "'", "=", "<", ";", "!"),
    *("_x", "_xx", "_t", "_{x}", "_{tt}", "_r", "_4", "_+", "(x)", "(t)", "[2]", "{t}", "sin"),
    *("&", "|", "~", "@", "?", ":", ".", "$", r"\\", r"\cdot", r"\alpha", "_dp", "np.", "(", ")"),
]
#: Tokens without a value: products, delimiters, spaces, punctuation, libraries and types.
SILENT = r"(\.?\*|\\cdot|\$|\\[()\\]|[~ ;.]|np\.|std::|@\(x,t\)|_dp|_4)?"
#: Changes that are meant to keep the reading. «old→new» marks the place in the text.
SYNONYMS = [
    rf"«{SILENT}→{SILENT}»|«\$?→[,!]»(\$|\\\))?$|np\.«→=»",
    rf"\.5«(_dp)?→f»|«f→{SILENT}»",  # C's type of a number
    r"«(\*\*|\.\^)→\^»|«→=»=|=«→=»|«[dS]s?in→sin»|→t»Gamma|2«→!»",  # other spellings
    r"«(?P<word>.+)→[(\[{](?P=word)[)\]}]»|«_(?P<index>\w+)→_\{(?P=index)\}»",  # more brackets
    r"«\\(left|right)?.→[()|]»",  # other brackets
    r"[uf](_\w+|\$)? ?«\$?→(\([xt]\)|\{t\})»|u_t\((«x→y»|x,«t→y»)",  # u(x) for u
    rf"(exp\(-t\)|\{{3\}})«{SILENT}→_\+»",  # the positive part of what is positive
]


def reading(text):
    """The expression, or None if the text is refused or has a note."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ReadingWarning)
        try:
            return read(text.replace("•", " "))
        except (InputError, ReadingWarning):
            return None


def unnoticed_changes(tokens, changes):
    """Put each token in, or in the place of another, and yield the texts that read as before."""
    original = reading("".join(tokens))
    assert original is not None
    for place, replaced, token in changes:
        before, after = "".join(tokens[:place]), "".join(tokens[place + replaced :])
        is_change = tokens[place : place + replaced] != [token]
        if is_change and reading(before + token + after) == original:
            old = "".join(tokens[place : place + replaced])
            marked = f"{before}«{old}→{token}»{after}".replace("•", " ")
            if not any(re.search(pattern, marked) for pattern in SYNONYMS):
                yield marked


def changes_of(tokens):
    places = range(tokens[0] == ">", len(tokens) + 1)
    return [(place, replaced, token) for place in places for replaced in (0, 1) for token in TOKENS]


@pytest.mark.parametrize("tokens", TEXTS, ids=range(len(TEXTS)))
def test_changing_a_token_changes_the_reading_or_is_refused(tokens):
    changes = changes_of(tokens)
    # Subscripts are the likeliest to be dropped, so each is tried in every place.
    subscripts = [change for change in changes if change[1:] in ((0, "_xx"), (0, "_{x}"))]
    drawn = random.Random(0).sample(changes, 100)
    assert list(unnoticed_changes(tokens, subscripts + drawn)) == []
