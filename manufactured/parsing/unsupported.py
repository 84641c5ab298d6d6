"""What an equation cannot hold, recognised so that it is refused by name."""

import re

WHICH_OPERATOR = (
    "a bare D^a u is ambiguous, since the definitions differ. Which operator is meant? Write "
    "caputo(u, {v}, a), rl(u, {v}, a) for Riemann-Liouville, riesz(u, {v}, a), "
    "or diff(u, {v}, k) for a whole order"
)
VARIABLE_ORDER = "variable order is not supported: the order must be a constant"
SYSTEMS = "systems of equations are not supported: type one equation, in the one unknown u"
MULTI_DIMENSIONAL = (
    "the multi-dimensional fractional Laplacian is not supported: "
    "fraclap(u, x, s) acts along one variable"
)
_AVAILABLE = "The operators are diff, fracint, rl, caputo, their _right forms, riesz and fraclap"

#: Parts of a name, in lower case and without underscores, and the kind that they stand for.
_KINDS = {
    "spectral": "the spectral fractional Laplacian",
    "regional|censored": "the regional fractional Laplacian",
    "psi(caputo|rl|frac|hilfer)|caputopsi": "the ψ-Caputo (psi-Caputo) derivative",
    "fraclap(lacian)?[23n]d?$": "the multi-dimensional fractional Laplacian",
    "var(iable)?order|^vo(caputo|rl)|(caputo|rl)(vo|var)": "variable order",
    "distributed": "distributed order",
    "hadamard": "the Hadamard derivative",
    "hilfer": "the Hilfer derivative",
    "fabrizio": "the Caputo-Fabrizio derivative",
    "atangana": "the Atangana-Baleanu derivative",
    "katugampola": "the Katugampola derivative",
    "prabhakar": "the Prabhakar derivative",
    "feller": "the Riesz-Feller derivative",
    "weyl": "the Weyl derivative",
}
#: The same, for what can be written in other words.
_REWORDED = {
    "tempered": "a tempered derivative is written exp(-k*x)*rl(exp(k*x)*u, x, a)",
    "conformable": "the conformable derivative of order a ≤ 1 is written t^(1-a)*u_t",
    "gr(u|ue)nwald|^gl$": "the limit of the Grünwald-Letnikov sums is rl(u, x, a)",
    "^(grad|div|nabla|curl)$": "vectors are not supported: write diff(k*diff(u, x), x) + ...",
    "^(int|integral|integrate)$": "an integral from the lower end is written fracint(u, x, 1)",
}


def refusal_of(name: str) -> str | None:
    """Return why the operator of this name cannot be used, if it is a known kind."""
    plain = name.lower().replace("_", "")
    for pattern, kind in _KINDS.items():
        if re.search(pattern, plain):
            return f"{kind} is not supported. {_AVAILABLE}"
    return next((advice for key, advice in _REWORDED.items() if re.search(key, plain)), None)
