"""Take the markup of LaTeX, Markdown and copied PDFs off a table."""

import re

#: The patterns are slow on longer lines, which no one typesets.
MAX_LINE = 5000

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
        (r"[│┃]", "|"),
        (r"\x1b\[[0-9;]*m", ""),  # A terminal's colours.
        (r"<sup>([^<>]*)</sup>", r"^{\1}"),
        (r"</?(?:b|i|em|strong|sub|code|br ?/?)>|\\[()!]|[$`]", ""),
        (r"\\(?:[hv]?phantom|[hv]space\*?|color|textcolor|cellcolor)\{[^{}]*\}", ""),
        (r"(?<=[0-9])(?:\\,|\{,\})(?=[0-9]{3}(?![0-9eE]))(?<!\b0\{,\})", ""),
        (r"\\[,;: ]|~", " "),
        (r"\\\||(?<!\|)\|\|(?=[\w\\{][^|]*\|\|)(?![0-9])|(?<=[A-Za-z)}])\|\|(?!-?\d+\.)", "‖"),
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
        (r"(?<![\w.^/])([2-9]|[0-9]{2,}) ?[×x] ?\1(?: ?[×x] ?\1)?(?![\w.^])", r"\1"),
        (r"(?<=[0-9π]) / (?=[0-9]+(?![\w.]))(?<!\.[0-9] / )", "/"),
        (r"Δ\s+", "Δ"),
    )
]
# Bare numbers, which most lines are, need no rewriting.
_BARE = re.compile(r"(?:[-+0-9.,;|\s]|(?<=[0-9.])[eEdD](?=[-+]?[0-9]))*+")

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_STRUCTURE = re.compile(
    rf"\\begin\{{(?:tabular[x*])\}}{_GROUP}{_GROUP}"
    rf"|\\begin\{{(?:tabular|array|longtable)\}}(?:\[\w\])?\s*{_GROUP}"
    rf"|\\(?:begin|end|label|cline|hhline|noalign|rowcolor){_GROUP}(?:\[[^\[\]]*\])?"
    rf"|\\cmidrule(?:\(\w*\))?{_GROUP}"
    r"|\\(?:hline|(?:top|mid|bottom)rule|addlinespace)(?:\[[^\[\]]*\])?"
    rf"|\\multirow(?:\[\w\])?{_GROUP}(?:\*|{_GROUP})"
)
_MULTICOLUMN = re.compile(rf"\\multicolumn\{{([0-9]{{1,2}})\}}{_GROUP}\s*({_GROUP})")
_ROW_END = re.compile(r"\\\\\*?(?:\[[^\[\]]*\])?|\\tabularnewline|\\cr\b")
_CAPTION = re.compile(rf"\\caption({_GROUP})")


def plain(line: str) -> str:
    """Return a line without markup, and with each number as one word."""
    for pattern, replacement in () if len(line) > MAX_LINE or _BARE.fullmatch(line) else _REWRITES:
        line = pattern.sub(replacement, line)
    return line


def latex_rows(text: str) -> list[tuple[int, str]]:
    """Return each row of a tabular, and the text around it, with the line where it starts."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = _STRUCTURE.sub(lambda match: "\n" * match[0].count("\n"), text)
    text = _MULTICOLUMN.sub(lambda match: "&".join([match[2]] * int(match[1])), text)
    has_ends, is_open = _ROW_END.search(text), False
    text = _CAPTION.sub(lambda match: rf"\\{match[1]}\\", text)
    rows: list[tuple[int, str]] = []
    for index, line in enumerate(text.split("\n"), start=1):
        for position, part in enumerate(_ROW_END.split(line)):
            is_open &= position == 0
            if not part.strip():
                continue
            # A row may be spread over lines, which then break at an ampersand.
            if is_open and (part.lstrip().startswith("&") or rows[-1][1].rstrip().endswith("&")):
                rows[-1] = rows[-1][0], rows[-1][1] + part
            else:
                rows.append((index, part))
            is_open = bool(has_ends)
    return [(i, "&".join(plain(cell).strip() for cell in row.split("&"))) for i, row in rows]
