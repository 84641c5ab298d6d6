"""What an equation cannot hold, recognised so that it is refused by name."""

import difflib
import re

from manufactured.operators import OPERATORS
from manufactured.parsing.scope import VARIABLES, Scope

#: Letters that stand for a derivative without saying which: D, D_t, CD, RLD_x, d or ∂.
BARE = re.compile("(?:[CR]L?_?)?[Dd](?:_?[xyzt]|_?alpha|_[A-Za-z0-9_]*)?|partial(?:_[xyzt])?")
SECOND_UNKNOWN = 'for a system, give each unknown a formula, as in "u = t^2; v = cos(t)"'
SYSTEMS = f"there is one equation for each unknown, with ';' between them: {SECOND_UNKNOWN}"
MULTI_DIMENSIONAL = (
    "the multi-dimensional fractional Laplacian is not supported: "
    "fraclap(u, x, s) acts along one variable"
)
_AVAILABLE = f"The operators are {', '.join(sorted(OPERATORS))}"

#: Parts of a name, in lower case and without underscores, and the kind that they stand for.
_KINDS = {
    "spectral": "the spectral fractional Laplacian",
    "regional|censored": "the regional fractional Laplacian",
    "fraclap(lacian)?[23n]d?$": "the multi-dimensional fractional Laplacian",
    "hilfer": "the Hilfer derivative",
    "prabhakar": "the Prabhakar derivative",
    "feller": "the Riesz-Feller derivative",
    "weyl": "the Weyl derivative",
}
#: The same, for what can be written in other words.
_REWORDED = {
    "psi(caputo|rl|frac)|caputopsi": "ψ is a fourth argument, as in caputo(u, t, a, t^2)",
    "hadamard": "Hadamard's operators have ψ = log(t), as in caputo(u, t, a, log(t))",
    "katugampola": "Katugampola's operators have ψ = t^r/r, as in rl(u, t, a, t^r/r)",
    "var(iable)?order|^vo(caputo|rl)|(caputo|rl)(vo|var)": "type the order as a formula, as in "
    "caputo(u, t, 0.5 + t/4)",
    "distributed": "a distributed order is written integral(w*caputo(u, t, a), a, 0, 1)",
    "atangana": "the Atangana-Baleanu derivative is written atangana_baleanu(u, t, a)",
    "^int$": "an integral is written integral(E, s, lo, hi), or fracint(u, x, 1)",
    "tempered": "a tempered derivative is written exp(-k*x)*rl(exp(k*x)*u, x, a)",
    "conformable": "the conformable derivative of order a ≤ 1 is written t^(1-a)*u_t",
    "gr(u|ue)nwald|^gl$": "the limit of the Grünwald-Letnikov sums is rl(u, x, a)",
    "^(grad|div|nabla|curl)$": "vectors are not supported: write diff(k*diff(u, x), x) + ...",
}


def refusal_of(name: str) -> str | None:
    """Return why the operator of this name cannot be used, if it is a known kind."""
    plain = name.lower().replace("_", "")
    for pattern, kind in _KINDS.items():
        if re.search(pattern, plain):
            return f"{kind} is not supported. {_AVAILABLE}"
    return next((advice for key, advice in _REWORDED.items() if re.search(key, plain)), None)


def which_operator(name: str, scope: Scope) -> str:
    """Return the question that a bare D^a u raises."""
    v = _variable_of(name, scope)
    return (
        "a bare D^a u is ambiguous, since the definitions differ. Which operator is meant? Write "
        f"caputo(u, {v}, a), rl(u, {v}, a) for Riemann-Liouville, riesz(u, {v}, a), "
        f"or diff(u, {v}, k) for a whole order"
    )


def advice_on(name: str, after: str, is_operand: bool, scope: Scope) -> str | None:
    """Return what is wrong with an unknown name in an equation, unless it looks like a parameter.

    ``after`` is the kind of the next token, and ``is_operand`` whether it stands where u would.
    """
    v, is_call = _variable_of(name, scope), after in ("(", "[", "{")
    if reason := refusal_of(name):
        return reason
    if re.fullmatch("d[0-9]?u|partial.*", name):
        return f"write a derivative as u_{v} or diff(u, {v})"
    if BARE.fullmatch(name) and (is_call or name.endswith("_")):
        return which_operator(name, scope)
    if name in ("I", "J") and after == "^":
        return (
            f"a fractional integral is written fracint(u, {v}, a) or fracint_right(u, {v}, a), "
            "and a power of the imaginary unit (I)^a"
        )
    if re.fullmatch("u[xyzt]+", name):
        return f"unknown name {name!r}: did you mean u_{name[1:]}?"
    if is_operand or re.fullmatch("([vw]|u_?[0-9])_[xyzt]+", name):
        return f"unknown name {name!r}: {SECOND_UNKNOWN}"
    close = difflib.get_close_matches(name.lower(), [*OPERATORS, "laplacian"], n=1, cutoff=0.7)
    return f"unknown operator {name!r}: did you mean {close[0]}?" if close and is_call else None


def _variable_of(name: str, scope: Scope) -> str:
    """The variable that a name such as D_t is most likely about."""
    return name[-1] if name[-1] in VARIABLES else list(scope.variables)[-1]
