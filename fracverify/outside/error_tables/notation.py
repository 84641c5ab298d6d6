"""Numbers as papers print them, and the labels beside them, without their markup."""

import re
from math import inf, nan, pi

from fracverify.outside.files.cells import number

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SYMBOLS = {
    **{"alpha": "α", "beta": "β", "gamma": "γ", "tau": "τ", "pi": "π", "Delta": "Δ"},
    **{"infty": "∞", "times": "×", "cdot": "·", "Vert": "‖", "lVert": "‖", "rVert": "‖"},
    **dict.fromkeys(("textendash", "textemdash", "ldots", "dots", "cdots", "ast"), "-"),
    **dict.fromkeys(("quad", "qquad", "backslash"), " "),
}
_STYLE = r"(?:text|math)[a-z]{0,6}|[mh]box|b[fm]|it|rm|tt|em|emph|boldsymbol|underline|num|np"
_STYLE += r"|numprint|left|right|[bB]igg?[lr]?|small|footnotesize|scriptsize|displaystyle|centering"
_DECIMAL = r"(?<![\w.^])([0-9]+(?:[.,][0-9]*)?|\.[0-9]+)"
_EXPONENT = r"([-+]?) ?([0-9]{1,3})(?![0-9]|\.[0-9])"
#: Applied in this order to a whole line, so that blanks and bars inside a cell do not split it.
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"<sup>([^<>]*)</sup>", r"^{\1}"),
        (r"</?(?:b|i|em|strong|sub|code|br ?/?)>|\\[()!]|[$`]", ""),
        (r"\\(?:[hv]?phantom|[hv]space\*?|color|textcolor|cellcolor)\{[^{}]*\}", ""),
        (r"(?<=[0-9])(?:\\,|\{,\})(?=[0-9]{3}(?![0-9eE]))(?<!\b0\{,\})", ""),
        (r"\\[,;: ]|~", " "),
        (r"\\\||(?<!\|)\|\|(?=[\w\\{][^|]*\|\|)(?![0-9])|(?<=[A-Za-z)}])\|\|", "‖"),
        (r"\\(?:backslashbox|diagbox)\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2"),
        (r"\\[dt]?frac\s*(?:\{((?:[^{}]|\{[^{}]*\})*)\}|(\w))\s*(?=[{\w])", r"\1\2/"),
        (rf"\\(?:{'|'.join(_SYMBOLS)})(?![A-Za-z])", lambda match: _SYMBOLS[match[0][1:]]),
        (rf"\\(?:{_STYLE})(?![A-Za-z])|[{{}}]", ""),
        (r"\\(?=[_#%])", ""),
        (r"(?<=[0-9])\*\*(?=\(?-?[0-9])", "^"),
        (r"(?<!\*)\*\*(?!\*)|(?<!\w)__|__(?!\w)", ""),
        (r"[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: "^" + match[0].translate(_SUPERSCRIPTS)),
        (r"\^ ?\(([-+]? ?[0-9]+)\)", r"^\1"),
        (r"(?<=[0-9]) ?\^ ?([-+]?) ?(?=[0-9])", r"^\1"),
        # A power of ten that is copied from a PDF loses its caret.
        (rf"{_DECIMAL}\s*[×x*·⋅∙]\s*10(?:\^| ?(?=-)){_EXPONENT}", r"\1e\2\3"),
        (rf"{_DECIMAL} ?[eED](?:\^| ?(?=[-+])){_EXPONENT}", r"\1e\2\3"),
        (rf"{_DECIMAL}(?: ?\((?=[-+])|\(){_EXPONENT}\)", r"\1e\2\3"),
        (r"(?<![\w.^/])([0-9]+) ?[×x] ?\1(?: ?[×x] ?\1)?(?![\w.^])", r"\1"),
        (r"(?<=[0-9π]) / (?=[0-9]+(?![\w.]))(?<!\.[0-9] / )", "/"),
        (rf"(?<![eE][-+]){_DECIMAL}%", r"\1e-2"),
        (r"Δ\s+", "Δ"),
    )
]
_FACTOR = r"(?:([0-9]+(?:\.[0-9]*)?)(?:(?:\^|(?<=\b2)(?=-))([-+]?[0-9]{1,3}))?)?[*·]?(π|pi)?"
_QUOTIENT = re.compile(rf"{_FACTOR}(?:/{_FACTOR})?")
_MISSING = re.compile(r"[-—‐‒―_/.*…×]*|n/?a|none|null|\\", re.IGNORECASE)
# A mark for a footnote, a rate in brackets after its error, or brackets around a rate.
_DECORATED = re.compile(r"[*(\[]?([^\s()\[\]*†‡]+?)[)\]]?(?:\^?[*†‡]+)?(?:\s*[(\[][^()]*[)\]])?")


def plain(line: str) -> str:
    """Return a line without LaTeX or Markdown, and with each number as one word."""
    for pattern, replacement in _REWRITES:
        line = pattern.sub(replacement, line)
    return line


def decimal(cell: str) -> str | None:
    """Return a cell as Python writes numbers, digit for digit, or None if it is no decimal."""
    match = _DECORATED.fullmatch(cell)
    return number(cell) or (number(match[1]) if match else None)


def value(cell: str) -> float | None:
    """Return the value of a decimal, or of a form such as 1/32, 2^-5 or π/16; else None."""
    if (text := decimal(cell)) is not None:
        return float(text)
    match = _QUOTIENT.fullmatch(cell.replace(" ", ""))
    if not match or not (match[1] or match[3]) or ("/" in cell and not (match[4] or match[6])):
        return None
    try:
        above, below = (
            float(base or 1) ** int(power or 1) * (pi if has_pi else 1)
            for base, power, has_pi in (match.groups()[:3], match.groups()[3:])
        )
        return above / below
    except ZeroDivisionError:
        return nan
    except OverflowError:
        return inf


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds a dash or the like in place of a value."""
    return _MISSING.fullmatch(cell) is not None
