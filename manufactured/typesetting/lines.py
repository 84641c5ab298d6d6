"""From a formula's text to HTML that can break across lines.

The text is what ``str`` gives for a SymPy expression. It is parsed and never evaluated. SymPy's
own MathML needs the expression, which reports do not keep, and sets neither cases nor pFq.
"""

import ast
import re
import unicodedata
from html import escape

from manufactured.typesetting.markup import element
from manufactured.typesetting.syntax_tree import set_terms, signed_terms

#: Characters beyond which nobody reads a formula, and its markup would only slow the page down.
MAX_LENGTH = 20_000
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi "
    "psi omega"
)
_GREEK = {
    name: unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}")
    for name in _GREEK_NAMES.split()
}
# Without quotes, or a keyword that touches a number, Python's parser has nothing to warn of.
_READABLE = re.compile(r"(?!.*[\d.](and|or|i[fns]|else|for|not))[\w .,+\-*/^()<>=!&|]+")


def typeset(text: str) -> str | None:
    """Return HTML for a formula or an equation, or None if `text` is not one.

    Browsers do not break MathML into lines, so each term of a sum is an element of its own.
    """
    if len(text) > MAX_LENGTH or not _READABLE.fullmatch(text):
        return None
    source = re.sub(r"\b(?!gamma\()[a-z]+\b", lambda word: _GREEK.get(word[0], word[0]), text)
    terms: list[str] = []
    try:
        for side in source.replace("^", "**").split(" = "):
            tree = ast.parse(side.strip(), mode="eval").body
            first, *others = (before + term for before, term in set_terms(signed_terms(tree)))
            terms += [element("mo", "=") * bool(terms) + first, *others]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    markup = "<wbr>".join(f'<math displaystyle="true"><mrow>{term}</mrow></math>' for term in terms)
    return f'<span class="formula" title="{escape(text)}">{markup}</span>'


def typeset_sentence(text: str) -> str:
    """Return HTML for text in which an equation may stand between colons or semicolons."""
    parts = re.split(r"([:;] )", text)
    return "".join((" = " in part and typeset(part)) or escape(part) for part in parts)
