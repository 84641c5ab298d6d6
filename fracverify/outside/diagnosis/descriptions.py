"""An explanation in the user's words: its clauses, its findings, and the equation solved."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy

from fracverify.outside.diagnosis.candidates import (
    Candidate,
    Kind,
    fractional_operator,
    in_words,
    nearest_half,
    order_of,
)
from fracverify.outside.diagnosis.fits import Explanation, with_order
from fracverify.outside.grids import TIME, Counts
from fracverify.outside.targets import Target, paper_label
from fracverify.verdicts.results import BOUNDARY, EQUATION, START, Finding
from fracverify.verdicts.thresholds import MINOR, SCATTER, VISIBLE
from manufactured.comparison.factors import names_of
from manufactured.equation.notation import as_text
from manufactured.operators import Unknown

FEWEST_DECIMALS, MOST_DECIMALS = 3, 6
#: A constant names a factor only if they agree to this share: there are many ratios of Γs.
NAMING_ACCURACY = 1e-3


@dataclass(frozen=True)
class Cause:
    """What is wrong with a solver.

    Attributes
    ----------
    claim, remarks
        A clause such as "the term c*u is missing", empty if only the `part` is known; and further
        sentences.
    is_exact, is_sure, has_rivals
        Whether it names one definite slip, whether that fits closely, and whether others fit too.
        A rerun can confirm it only in the first two cases, and not in the third.
    """

    part: str | None = None
    claim: str = ""
    findings: tuple[Finding, ...] = ()
    remarks: tuple[str, ...] = ()
    equation: str | None = None
    is_exact: bool = False
    is_sure: bool = False
    has_rivals: bool = False
    is_confirmed: bool = False

    def remarked(self, *remarks: str) -> "Cause":
        """Return a copy with further sentences."""
        return replace(self, remarks=(*self.remarks, *filter(None, remarks)))


def listed(items: Sequence[str], word: str = "and") -> str:
    """Join "a, b and c"."""
    return f" {word} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def rounded(value: float, doubt: float) -> float:
    """Return a number with about the digits that are known, or the multiple of ½ that it may be."""
    if abs(value - nearest_half(value)) <= doubt:
        return nearest_half(value)
    known = math.ceil(-math.log10(doubt)) if doubt > 0 else MOST_DECIMALS
    return round(float(value), min(max(known, FEWEST_DECIMALS), MOST_DECIMALS)) + 0.0


def steps_off(count: float, variable: str) -> str:
    """Return where a sample lies that is `count` steps ahead, as in "one step earlier in t"."""
    amount = {1: "one", 0.5: "half a"}.get(abs(count), f"{abs(count):.2g}")
    unit = ("step" if variable == TIME else "cell") + "s" * (abs(count) not in (0.5, 1))
    sides = ("earlier", "later") if variable == TIME else ("to the left", "to the right")
    return f"{amount} {unit} {sides[count > 0]} in {variable}"


def described(explanations: Sequence[Explanation], target: Target, counts: Counts) -> Cause:
    """Return the cause that the first explanation stands for, with a remark on its rivals."""
    causes = [_describe(explanation, target, counts) for explanation in explanations[:6]]
    # Slips that lose the same data are one slip, whatever they are called.
    keys = [{f.what if c.part == EQUATION else c.part for f in c.findings} for c in causes]
    rivals = [cause.claim for k, cause in enumerate(causes) if keys[k] not in keys[:k]][1:3]
    cause = replace(causes[0], is_sure=explanations[0].is_sure, has_rivals=bool(rivals))
    return cause.remarked(
        f"The results fit as well if {listed(rivals, 'or if')}." * bool(rivals),
        "That fits only roughly." * (not cause.is_sure),
    )


def _describe(explanation: Explanation, target: Target, counts: Counts) -> Cause:
    equation = target.problem.statement
    factors = {term: [1.0, 0.0] for term in equation.terms}
    added, causes, remarks = [], [], []
    for slip, (value, doubt) in explanation.slips.items():
        if slip.kind == Kind.SWAP and slip.slip and slip.slip.what == "side":
            is_half = any(len(node.sides) == 2 for node in slip.slip.parts)
            remarks.append(
                f"So only one of the two sides of {slip.subject} is there."
                if is_half
                else "So left and right are swapped, as by a transposed matrix."
            )
            _add(factors, slip.expr, 1.0, 0.0)
        elif slip.kind == Kind.FACTOR:
            for index in slip.terms:
                _add(factors, equation.terms[index], value, doubt)
        elif slip.kind == Kind.EXTRA:
            _add(factors, slip.expr, value, doubt)
        elif slip.kind == Kind.ORDER:
            causes.append(_order(slip, value, doubt, target))
        else:
            value = (
                1.0
                if slip.is_whole or slip.kind == Kind.SWAP
                else rounded(value, slip.slack(value, doubt))
            )
            causes.append(_WORDS[slip.kind](slip, value, target))
            added.append(_short(value) * slip.expr)
    values = {term: rounded(value, min(doubt, SCATTER)) for term, (value, doubt) in factors.items()}
    if changed := {t: v for t, v in values.items() if v != (t in equation.terms)}:
        doubt = max(pair[1] for pair in factors.values())
        names = () if remarks else _named(changed, doubt, target, counts)
        causes.insert(0, replace(_of_factors(changed, target), remarks=tuple(names)))
    terms = {term: term for term in values}
    for slip, (value, _) in explanation.slips.items():
        for term in (equation.terms[k] for k in slip.terms if slip.kind == Kind.ORDER):
            terms[term] = with_order(replace(slip, expr=term), round(value, MOST_DECIMALS - 2))
    solved = sympy.Add(*(_short(v) * terms[term] for term, v in values.items()), *added)
    causes = causes or [Cause()]
    return Cause(
        causes[0].part,
        listed([cause.claim for cause in causes]),
        tuple(finding for cause in causes for finding in cause.findings),
        tuple(dict.fromkeys((*remarks, *(remark for cause in causes for remark in cause.remarks)))),
        None if causes[0].part != EQUATION else f"{in_words(_short(solved))} = f",
        all(cause.is_exact for cause in causes),
    )


def _short(expr: sympy.Expr | float) -> sympy.Expr:
    """Return an expression whose doubles are whole numbers or short decimals."""
    expr = sympy.sympify(expr)
    numbers = {n: sympy.Float(f"{float(n):.6g}", 6) for n in expr.atoms(sympy.Float)}
    return expr.xreplace({n: sympy.Integer(v) if v % 1 == 0 else v for n, v in numbers.items()})


def _add(
    factors: dict[sympy.Expr, list[float]], expr: sympy.Expr, value: float, doubt: float
) -> None:
    """Add a multiple of `expr` to the terms that its own are multiples of."""
    for part in sympy.Add.make_args(expr):
        outside, inside = part.as_independent(Unknown, as_Add=False)
        pieces = [part] if part in factors else [outside * p for p in sympy.Add.make_args(inside)]
        for piece in pieces:
            term = next((term for term in factors if (piece / term).cancel().is_number), piece)
            entry, ratio = factors.setdefault(term, [0.0, 0.0]), float((piece / term).cancel())
            entry[:] = entry[0] + value * ratio, entry[1] + doubt * abs(ratio)


def _of_factors(changed: dict[sympy.Expr, float], target: Target) -> Cause:
    equation, findings = target.problem.statement, []
    groups: dict[tuple[float, bool], list[str]] = {}
    labels = dict(zip(equation.terms, target.labels, strict=True))
    for term, value in changed.items():
        is_side = equation.paper and fractional_operator(term, target.variables[0])
        label = labels.get(term) or (paper_label(term) if is_side else in_words(term))
        findings.append(Finding(label, float(term in labels), value))
        groups.setdefault((value, term in labels), []).append(label)
    clauses = []
    for (value, is_stated), names in groups.items():
        extra, is_one = "" if is_stated else ", which the equation lacks,", len(names) == 1
        subject = (
            f"the term{'' if is_one else 's'} {listed(names)}{extra} {'has' if is_one else 'have'}"
        )
        is_all = is_stated and 1 < len(names) == len(labels)
        clauses.append(f"{'every term has' if is_all else subject} the factor {value:.6g}")
    return Cause(EQUATION, listed(clauses), tuple(findings), is_exact=True)


def _named(
    changed: dict[sympy.Expr, float], doubt: float, target: Target, counts: Counts
) -> Iterator[str]:
    """Yield the usual slips that give these factors."""
    equation, values, names = target.problem.statement, list(changed.values()), []
    if not changed.keys() <= {*equation.terms}:
        return
    factors = np.array([changed.get(term, 1.0) for term in equation.terms])
    slack = min(2 * doubt, VISIBLE) + 1e-6
    steps = {v: (hi - lo) / counts.get(v, 1) for v, (lo, hi) in target.domain.items()}
    for variable, (lo, hi) in target.domain.items():
        orders = np.array([order_of(equation, term, variable) for term in equation.terms])
        words = f"the wrong interval length: a step in {variable} from a length of {{:g}}"
        ratios = {
            words.format(used) + f" in place of {hi - lo:g}": (hi - lo) / used
            for used in (1, hi)
            if used
        }
        ratios |= {
            f"the step in {v} in place of that in {variable}": steps[variable] / steps[v]
            for v in steps
        }
        names += [
            name
            for name, ratio in ratios.items()
            if ratio > 0 and np.all(abs(ratio**orders - factors) <= slack * factors)
        ]
    if np.ptp(values) <= slack:
        value = values[0]
        if value == 0:
            subject = "that term is" if len(values) == 1 else "those terms are"
            yield f"So {subject} missing, or lost to a power of h too many."
            return
        if len(values) == len(factors) and not target.is_operator:
            names.insert(
                0, "f with the wrong sign" if value == -1 else f"f multiplied by {1 / value:.5g}"
            )
        if value == -1 and (len(values) == 1 or not names):
            names.insert(0, "a wrong sign")
        elif abs(value) in (0.5, 2) and not names:
            names.append("a stray factor of 2")
        accuracy = min(slack / abs(value), NAMING_ACCURACY * min(1, abs(value - 1) / MINOR))
        constants = names_of(value, next(iter(changed)), accuracy, {})
        names += [f"a wrong constant, since the factor is {name}" for name in constants[:1]]
    elif set(values) <= {0.0, -1.0}:
        yield "A factor of 0 is a missing term, and one of -1 a wrong sign."
    if names:
        yield f"A likely cause is {listed(names, 'or else')}."


def _order(slip: Candidate, step: float, doubt: float, target: Target) -> Cause:
    equation = target.problem.statement
    term, alpha = equation.terms[slip.terms[0]], target.problem.alpha
    node, order = fractional_operator(term, slip.variable), order_of(equation, term, slip.variable)
    assert node is not None
    name, right, unit = (
        f"the order of {as_text(node)}",
        float(node.order),
        node.derivatives_per_order,
    )
    if alpha is not None and math.isclose(order, alpha):
        name, right, unit = "the order alpha", alpha, 1
    elif unit < 0 < order:
        name, right, unit = f"the order in {slip.variable}", order, 1
    value = round(
        right + step / unit, min(max(math.ceil(-math.log10(doubt)), FEWEST_DECIMALS), MOST_DECIMALS)
    )
    claim = f"{name} is {value:g} in place of {right:g}"
    return Cause(EQUATION, claim, (Finding(name, right, value),), is_exact=True)


def _swap(slip: Candidate, _: float, target: Target) -> Cause:
    what = slip.slip.what if slip.slip else "coefficient or the power" if slip.terms else "argument"
    finding = Finding(f"the {what} of {slip.subject}", slip.subject, slip.found)
    cause = Cause(
        EQUATION, f"{slip.found} stands in place of {slip.subject}", (finding,), is_exact=True
    )
    if not (slip.slip and what == "definition"):
        return replace(cause, part={"": EQUATION, TIME: START}.get(slip.variable, BOUNDARY))
    is_time = next(iter(slip.slip.parts)).variable.name == TIME
    remark = f"The two differ by the {'initial' if is_time else 'boundary'} values."
    return replace(cause, part=START if is_time else BOUNDARY).remarked(remark)


def scaled(change: float) -> str:
    """Return what has been done to a datum that is 1 + change times what it should be."""
    if change in (-1, -2):
        return "ignored" if change == -1 else "taken with the wrong sign"
    return f"multiplied by {1 + change:.4g}"


def _datum(slip: Candidate, value: float, target: Target) -> Cause:
    claim = f"{slip.subject} is {scaled(value)} in {target.labels[slip.terms[0]]}"
    finding = Finding(slip.subject, "as given", scaled(value))
    part = START if slip.variable == TIME else BOUNDARY
    return Cause(part, claim, (finding,), is_exact=value % 0.5 == 0)


def _shift(slip: Candidate, value: float, target: Target) -> Cause:
    where = steps_off(value, slip.variable)
    fault = f"taken {where}"
    if slip.subject == "f":
        fault = f"sampled {where}".replace("earlier", "early").replace("later", "late")
    elif slip.subject == "the result":
        fault = f"shifted, so that each value is that of the point {where}"
    elif slip.variable == TIME and value < 0:
        fault = f"taken {where.replace('earlier in t', 'late')}, from old values"
    finding = Finding(slip.subject, "at the same point", fault, 1.0)
    return Cause(EQUATION, f"{slip.subject} is {fault}", (finding,), is_exact=value % 0.5 == 0)


def _lower(slip: Candidate, value: float, target: Target) -> Cause:
    fault, hint = (
        f"approximated to order {slip.power:g} only",
        "A correction or an average may be missing.",
    )
    if slip.power == 1:
        terms = [target.problem.statement.terms[index] for index in slip.terms]
        fault += f", since it is centred {steps_off(value, slip.variable)}" * (len(terms) == 1)
        hint = "A one-sided or upwind difference does that."
        if fractional_operator(terms[0], slip.variable):
            hint = "Weights of first order, or weights that are shifted or mixed wrongly, do that."
    finding = Finding(slip.subject, "of the claimed order", fault, slip.power)
    return Cause(EQUATION, f"{slip.subject} is {fault}", (finding,), (hint,))


def _plain(slip: Candidate, value: float, target: Target) -> Cause:
    finding = Finding(slip.subject, "right", slip.found, slip.power)
    verb = "are" if "weights" in slip.subject else "is"
    return Cause(EQUATION, f"{slip.subject} {verb} {slip.found}", (finding,))


def _step(slip: Candidate, value: float, target: Target) -> Cause:
    cells = value * float(np.ptp(target.domain[slip.variable]))
    cells = rounded(cells, 2 * SCATTER * abs(cells))
    fault = f"multiplied by 1 {'+-'[cells < 0]} {abs(cells):.2g}/n"
    if not slip.terms:
        fault = f"the length over n {'+-'[cells < 0]} {abs(cells):.2g}, and not over n"
    finding = Finding(slip.subject, "as it is stated", fault, 1.0)
    return Cause(EQUATION, f"{slip.subject} is {fault}", (finding,), is_exact=abs(cells) == 1)


def _weights(slip: Candidate, value: float, target: Target) -> Cause:
    equation, is_time = target.problem.statement, slip.variable == TIME
    order = order_of(equation, equation.terms[slip.terms[0]], slip.variable)
    subject = f"the {'history ' * is_time}weights of {slip.subject}"
    fault = f"off by one, or the {'newest' if is_time else 'central'} ones are wrong"
    if slip.power < 0:
        fault = "cut short or miscounted, so that they do not cancel on a constant or a line"
    elif slip.power > 1 and not math.isclose(slip.power, order):
        fault = "those of a scheme of lower order, or lack a correction"
    finding = Finding(subject, "right", fault, slip.power)
    remark = f"They add a term that goes like the step to the power {slip.power:.2g}."
    return Cause(EQUATION, f"{subject} are {fault}", (finding,), (remark,))


_WORDS = {
    Kind.SWAP: _swap,
    Kind.DATUM: _datum,
    Kind.SHIFT: _shift,
    Kind.STEP: _step,
    Kind.WEIGHTS: _weights,
    Kind.LOWER: _lower,
    Kind.PLAIN: _plain,
}
