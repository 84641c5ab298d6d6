"""The words that LaTeX's commands stand for, and the markup that stands for none."""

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
    "binom": (FRACTION, r"\binom"),
    "div": ("/", "/"),
    "lt": ("<", "<"),
    "gt": (">", ">"),
}
#: A name in upright or other type.
STYLED = (
    r"(?:\\(?:mathrm|operatorname|text|textrm|mbox|mathit)\s*\{|\{\s*\\rm\b)"
    r"\s*(?P<styled>[A-Za-z]+)\s*\}"
)
#: The head of pFq, as in {}_2F_1.
HYPERGEOMETRIC = r"(?:\{\s*\})?_\{?(?P<p>[0-9])\}?F_(?P<brace>\{)?(?P<q>[0-9])(?(brace)\})"

#: Commands that only set sizes, spaces and labels, and a line break before an operator.
_LAYOUT = re.compile(
    r"\\\\(?:\s|&|\\q?quad|\\nonumber)*(?=[-+]|\\(?:times|cdot|end)\b)"
    r"|\\(?:left|right)\.|\\mathrm(?=\s+[A-Za-z])|\\[,;:! ]"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|textstyle|nonumber|notag)(?![A-Za-z])"
    r"|\\(?:label|tag|hspace)\{[^{}]*\}"
    r"|\\(?:begin|end)\{(?:equation|align|aligned|split|gather|multline|displaymath)\*?\}"
)
#: The signs around mathematics. R's function \(x) is not closed by \), and \[Pi] is Mathematica's.
_OPENING = re.compile(r"\s*(?:\$\$?|\\\[(?![A-Z][a-z]+\])|\\\((?=.*\\\)))", re.DOTALL)
_CASES = re.compile(r"(\\begin\{d?cases\})(.*?)([,;.]?\s*(?:\\\\\s*)?\\end\{d?cases\})", re.DOTALL)
#: What stands between two cases, and between a value and its condition.
_NEXT_CASE = re.compile(r"[,;]?\s*\\\\")
_CONDITION = re.compile(r",?\s*&\s*(?:\\(?:text|textrm|mbox)\{\s*(?:if|for)\s*\})?")


def without_markup(text: str, is_typeset: bool) -> str:
    """Return the text with spaces for its layout and opening sign, and with cases as Piecewise."""

    def overwritten(pattern: re.Pattern[str], part: str, by: str = "") -> str:
        return pattern.sub(lambda match: by.ljust(len(match[0])), part)

    def piecewise(match: re.Match[str]) -> str:
        rows = overwritten(_CONDITION, overwritten(_NEXT_CASE, match[2], ")("), ",")
        return "Piecewise((".ljust(len(match[1])) + rows + "))".ljust(len(match[3]))

    text = overwritten(_LAYOUT, _CASES.sub(piecewise, text))
    start = opening.end() if (opening := _OPENING.match(text)) else 0
    return " " * start + (text[start:].replace("~", " ") if is_typeset else text[start:])
