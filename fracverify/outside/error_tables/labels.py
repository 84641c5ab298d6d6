"""What the label of a column says about it."""

import re
from collections.abc import Sequence

from fracverify.outside.files.stated import agreed, statements

#: The kinds of size: a count, a step, whichever the values show, and a count of all unknowns.
COUNT, STEP, EITHER, UNKNOWNS = "N", "h", "either", "unknowns"

_THINGS = r"el(?:em(?:ent)?)?s?|cells?|(?:time)?steps|(?:grid)?points|pts|nodes|(?:sub)?intervals"
_SIZES = {
    COUNT: rf"[nmj][xyzth]?s?|(?:n|no|num|number)?(?:of)?(?:{_THINGS})|1/(?:h|τ|[dδ][xt])|h\^-1",
    STEP: r"h(?:max|[xyzt]|s)?|(?:d|δ|delta)[xyzt]s?|τ|taus?|"
    r"(?:time)?step|(?:step|mesh)(?:size|width)",
    EITHER: r"k|grid(?:size)?|mesh|size|spacing|resolution",
    UNKNOWNS: r"n?dofs?|unknowns|(?:(?:number)?(?:of)?degreesof)?freedom",
}
ERROR = re.compile(
    r"err|fehler|‖|norm|rms|(?<![a-z])(?:max|mae|e|[lh][_^]?(?:[12∞]|inf(?:ty)?))\b", re.I
)
RATE = re.compile(
    r"rate|ord(?:er|nung|re|\b)|eoc|slope|ratio\b|factor|_over_|(?<![a-z])(?:roc|conv|c\.?[or])\b"
    r"|^[pr](?:_\w+)?$",
    re.IGNORECASE,
)
#: The cost of a run, and the parameters of a problem.
NO_ERROR = re.compile(
    r"time|cpu|wall|elapsed|iter(?!ative)|flop|cost|level|expected|theor|\b(?:secs?|seconds|its)\b"
    r"|\b(?:cond|mem)|cfl|nnz|speedup|effectiv|eig|[(\[]m?s[)\]]"
    r"|^(?:[αβγqst]|alpha|beta|gamma|mu|μ|degree|tol)$",
    re.IGNORECASE,
)
#: The number of a grid in its sequence, which is no size.
LEVEL = re.compile(r"level|cycle|refin|\b(?:lvl|lev|ref|run|[lℓi])$", re.IGNORECASE)


def size_kind(label: str) -> str | None:
    """Return the kind of size that a label names, if any. N = M, and the corner α/N, name N."""
    whole = re.sub(r"\(.*\)|\[.*\]|[\s_#.]|(?:list|values|vals|vec|array)$", "", label.lower())
    # A title such as "N = 1000 fixed" names no column.
    parts = [] if re.match(r"\w+ ?= ?[0-9./]+ \w", label) else re.split(r"[=\\/,]", whole)[:2]
    for name in (whole, *parts, label.lower().rpartition(" ")[2]):
        for kind, pattern in _SIZES.items():
            if re.fullmatch(pattern, name) and (name == whole or not ERROR.search(label)):
                return kind
    return None


def is_parameter(label: str, cells: Sequence[str]) -> bool:
    """Whether a column holds a setting such as α, or the name of a scheme."""
    is_named = re.fullmatch(r"(?i)[α-ω]|alpha|beta|gamma|mu|nu|degree|method|scheme", label)
    return bool(is_named) and not size_kind(label) and all(cells)


def parameters(label: str, corner: str) -> dict[str, float]:
    """Return the values in a label: from "α = 0.3", or from a bare 0.3 if the corner names α."""
    bare = [
        f"{name} = {label}" for name in re.findall(r"[^\W\d]\w*", corner) if not size_kind(name)
    ]
    return agreed(s for text in bare for s in statements(text)[:1] if not s.span[0]) | agreed(
        statements(label)
    )
