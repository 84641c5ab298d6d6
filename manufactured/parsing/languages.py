"""Which language a formula is evidently written in, where that changes what it means."""

import enum
import re


class Language(enum.Enum):
    """A language that reads some ordinary text in its own way."""

    C = "C"
    FORTRAN = "Fortran"
    MATLAB = "MATLAB"
    JULIA = "Julia"
    ARROW = "Julia or Maple"
    NUMPY = "NumPy"
    LATEX = "LaTeX"
    #: LaTeX, or text that has only its braces or its brackets \( and \[.
    TYPESET = "typeset text"


#: Languages in which a name before a bracket is never a product.
STRICT = frozenset((Language.C, Language.FORTRAN, Language.MATLAB, Language.NUMPY))

#: For each language: text that shows it, marks of its comments, and text that rules it out.
_EVIDENCE = {
    Language.C: (
        r"::|\bM_[A-Z0-9]|DOLFIN_PI|\b(double|float)\s+\w|\btgamma\b|[0-9.]f\b|\bx\[0\]"
        r"|\b(pow|sin|cos|exp|log|sqrt|fabs)f\(|(?<![\w.])pow\s*\(.*;|\breturn\b.*;",
        {"/", "/*"},
        r"\^|\*\*|[²³]|\b(np|numpy|math|ufl|torch|sp|sympy)\.|\blambda\s+\w+\s*:",
    ),
    Language.FORTRAN: (
        r"(?i)(?<![\w.])[0-9.]+(d[+-]?[0-9]|(e[+-]?[0-9]+)?_([a-z]|(4|8|16)\b))"
        r"|\b(d(sin|cos|tan|exp|log|sqrt|abs|ble|max1|min1)|alog)\s*\("
        r"|^(?=.*\*\*).*\b(?:x\(([ijk0-9]|:)\)|(?-i:SIN|COS|EXP|LOG|SQRT|ABS)\()",
        {"!"},
        r"[\^²³@]|[a-z)]\s*\.[*/]",
    ),
    Language.MATLAB: (r"@\s*\(|([A-Za-z)]\s*|\s)\.[*/^]", {"%", ".."}, r"->|\w\.\("),
    Language.JULIA: (
        r"[A-Za-z][A-Za-z0-9]*\.\(|@\.|\s\.[-+]\s|Base\.|Functions\.",
        {"#="},
        r"@\s*\(",
    ),
    Language.ARROW: (r"(?<!\|)->", set(), r"@\s*\("),
    Language.NUMPY: (r"\b(np|numpy|jnp|torch)\.", set(), r"\^"),
    Language.LATEX: (r"\\[A-Za-z]|\$", set(), r"@\s*\("),
    Language.TYPESET: (r"\\[A-Za-z)\]]|\$|[\^_]\{", set(), r"@\s*\("),
}


def languages_of(text: str, marks: set[str]) -> frozenset[Language]:
    """Return the languages that a text, or the marks that began its comments, point to."""
    return frozenset(
        language
        for language, (sign, comments, contrary) in _EVIDENCE.items()
        if (re.search(sign, text, re.DOTALL) or marks & comments) and not re.search(contrary, text)
    )
