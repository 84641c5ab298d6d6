"""The words that LaTeX's commands stand for."""

import re

FRACTION = "frac"
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Sigma Phi Psi Omega"
)
_FUNCTIONS = (
    "sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan exp log ln sqrt max min erf "
    "erfc sgn sech partial nabla"
)
#: The kind and the text of each command's token.
COMMANDS = {
    **{name: ("name", name) for name in f"{_GREEK} {_FUNCTIONS}".split()},
    **{f"var{name}": ("name", name) for name in ("epsilon", "theta", "rho", "phi")},
    **dict.fromkeys(("frac", "dfrac", "tfrac"), (FRACTION, r"\frac")),
    **dict.fromkeys(("cdot", "times", "ast"), ("*", "*")),
    **dict.fromkeys(("le", "leq"), ("<=", "<=")),
    **dict.fromkeys(("ge", "geq"), (">=", ">=")),
    **dict.fromkeys(("vert", "lvert", "rvert"), ("|", "|")),
    "div": ("/", "/"),
    "lt": ("<", "<"),
    "gt": (">", ">"),
    "{": ("(", r"\{"),
    "}": (")", r"\}"),
}
#: Commands that only set sizes and spaces.
LAYOUT = re.compile(
    r"\\(?:(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|textstyle)(?![A-Za-z])|[,;:! ])"
)
#: A name in upright or other type.
STYLED = r"\\(?:mathrm|operatorname|text|mathit)\s*\{\s*(?P<styled>[A-Za-z]+)\s*\}"
