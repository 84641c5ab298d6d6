"""The ways in which a solver can miss its equation, each as a term that the slip adds to it.

A solver with a slip solves Σ T(v) + c·S(v) = f. The residual is then -c·S(v), so the candidates S
are the columns of a linear fit, also where the equation is not linear.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from itertools import permutations, product
from math import ceil

import sympy

from fracverify.outside.grids import TIME
from fracverify.outside.residual.weak_form import EVEN, STEPS, at_end, load
from fracverify.verdicts.thresholds import MARGIN, MINOR, SCATTER, VISIBLE
from manufactured.comparison.slips import Slip, slips
from manufactured.equation.notation import as_text
from manufactured.equation.statement import Equation, orders_in
from manufactured.operators import Operator, Unknown, diff, operators_in, outermost
from manufactured.operators.base import LEFT, Applied
from manufactured.operators.integrals import at, integral
from manufactured.operators.one_sided import fracint


class Kind(Enum):
    """What a candidate's coefficient c means."""

    #: Its terms have the factor 1 + c.
    FACTOR = auto()
    #: It is a term that the equation lacks.
    EXTRA = auto()
    #: Some operator, coefficient or load stands in place of another, and c is 1.
    SWAP = auto()
    #: A fractional order is larger by c.
    ORDER = auto()
    #: A datum at an end, which a fractional operator holds, has the factor 1 + c.
    DATUM = auto()
    #: The subject is taken c steps ahead.
    SHIFT = auto()
    #: Its terms have the factor 1 + c·h.
    STEP = auto()
    #: The weights of a fractional operator add a classical derivative.
    WEIGHTS = auto()
    #: The subject is approximated to a lower order than is claimed.
    LOWER = auto()
    #: The candidate's own words say it all.
    PLAIN = auto()


class Rank(IntEnum):
    """How usual a slip is. Of two that fit, the more usual one is named."""

    COMMON = auto()
    RARE = auto()


@dataclass(frozen=True, eq=False)
class Candidate:
    """One slip.

    Attributes
    ----------
    expr, terms
        S, and the indices of the equation's terms that the slip is in.
    subject, found
        What is wrong, and for a swap what stands in its place, as the summary says them.
    power
        The power of the step in S.
    is_whole
        Whether it is made wholly or not at all, as every swap is, so that c is 1.
    """

    kind: Kind
    expr: sympy.Expr
    terms: tuple[int, ...] = ()
    subject: str = ""
    found: str = ""
    rank: Rank = Rank.COMMON
    variable: str = ""
    power: float = 0.0
    slip: Slip | None = field(default=None, repr=False)
    is_whole: bool = False

    def slack(self, value: float, doubt: float) -> float:
        """Return how far a coefficient may be from a multiple of ½ and still be taken for it.

        One that goes with a step holds the next power of the step too, which `doubt` misses.
        """
        return 2 * SCATTER * min(abs(value), 1.5) if self.power else min(doubt, SCATTER)

    def admits(self, value: float, doubt: float) -> bool:
        """Whether this slip can have a coefficient that is known to within `doubt`."""
        if self.is_whole or self.kind == Kind.SWAP:
            return abs(value - 1) <= min(MARGIN * doubt, MINOR)
        if self.subject == "the result":
            return abs(value - nearest_half(value)) < self.slack(value, doubt)
        # The weak form's own error beside a singular end looks like a small change of a datum.
        return abs(value) > max(doubt, VISIBLE * (self.kind == Kind.DATUM))


def nearest_half(value: float) -> float:
    """Return the nearest multiple of ½, which the coefficients of real slips mostly are."""
    return round(2 * value) / 2


def fractional_operator(term: sympy.Expr, variable: str) -> Operator | None:
    """Return an operator of `term` in one variable, of a constant order that is not classical."""
    nodes = (node for node in operators_in(term) if node.is_fractional and not node.classical)
    constant = (node for node in nodes if node.order.is_number)
    return next((node for node in constant if node.variable.name == variable), None)


def order_of(equation: Equation, term: sympy.Expr, variable: str) -> float:
    """Return how often a term differentiates u in one variable; negative if it integrates."""
    order, node = (
        float(orders_in(term, equation.box)[variable]),
        fractional_operator(term, variable),
    )
    return order if order or node is None else float(node.derivatives)


def of_limit(equation: Equation, labels: Sequence[str]) -> list[Candidate]:
    """Return the slips that change the limit."""
    terms, symbols = equation.terms, equation.box.symbols
    candidates = [*_factors(equation), *_orders(equation)]
    for index, term in enumerate(terms):
        for slips_of in (_data_terms, _kernels, _histories):
            candidates += slips_of(index, term, equation)
        # Weights that do not cancel on a constant outweigh everything, and keep u at its data.
        for variable in equation.box.variables:
            node, order = fractional_operator(term, variable), order_of(equation, term, variable)
            if node and order > 0:
                candidates.append(next(_weights(index, term, node, order, labels[index])))
    for slip in slips(equation.expr):
        rank = Rank.COMMON if slip.what in ("side", "definition", "kernel") else Rank.RARE
        change = slip.equation - equation.expr
        within = tuple(index for index, term in enumerate(terms) if term.has(*slip.parts))
        candidates.append(
            Candidate(Kind.SWAP, change, within, slip.expected, slip.found, rank, slip=slip)
        )
    for index, term in enumerate(terms):
        for other in _altered(term, equation):
            swap = Candidate(
                Kind.SWAP, other - term, (index,), labels[index], in_words(other), Rank.RARE
            )
            extra = Candidate(Kind.EXTRA, other, rank=Rank.RARE)
            candidates += [swap, extra]
    candidates.append(Candidate(Kind.SWAP, load(*symbols), (), "f", "zero", Rank.RARE))
    for interval in equation.box:
        z, lo, hi = interval.symbol, *interval.exact_ends
        for words, point in (
            (f"f at {z} = {lo}", lo),
            (f"f in reverse order of {z}", lo + hi - z),
            (f"f on an interval in {z} of length 1", lo + (z - lo) / (hi - lo)),
            (f"f on an interval in {z} of half the length", (lo + z) / 2),
            (f"f with {z} counted from 0", z - lo),
            (f"f at equally spaced {z}", EVEN[z.name]),
        ):
            change = load(*symbols) - load(*symbols).xreplace({z: point})
            candidates.append(Candidate(Kind.SWAP, change, (), "f", words, Rank.RARE))
        lower = (*equation.unknowns, diff(equation.unknown, z, 1))
        candidates += [Candidate(Kind.EXTRA, extra, rank=Rank.RARE) for extra in lower]
    return _distinct(candidates)


def of_order(equation: Equation, labels: Sequence[str], variable: str) -> list[Candidate]:
    """Return the slips that lower the order in one variable."""
    z, h, terms = equation.box[variable].symbol, STEPS[variable], equation.terms
    orders = [order_of(equation, term, variable) for term in terms]

    def advanced(expr: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(_varied(expr, u, diff(u, z, 1)) for u in equation.unknowns))

    def shift(subject: str, expr: sympy.Expr, *of: int, rank: Rank = Rank.COMMON) -> Candidate:
        return Candidate(Kind.SHIFT, h * expr, of, subject, "", rank, variable, 1.0)

    def lower(subject: str, power: int, expr: sympy.Expr, *of: int) -> Candidate:
        return Candidate(Kind.LOWER, h**power * expr, of, subject, "", Rank.COMMON, variable, power)

    candidates = [shift("f", -diff(load(*equation.box.symbols), z, 1))]
    candidates.append(shift("the result", -advanced(equation.expr)))
    lo, hi = equation.box[variable].exact_ends
    for centre in (lo, hi, (lo + hi) / 2):
        stretch = h * (z - centre) * diff(load(*equation.box.symbols), z, 1)
        subject = f"the grid in {z} on which f is sampled"
        fault = f"stretched about {z} = {centre}, as with one point too many or too few"
        candidates.append(
            Candidate(Kind.PLAIN, stretch, (), subject, fault, Rank.RARE, variable, 1)
        )
    candidates.append(lower("f", 2, diff(load(*equation.box.symbols), z, 2)))
    nodes = {
        k: node for k, term in enumerate(terms) if (node := fractional_operator(term, variable))
    }
    if len({side for node in nodes.values() for side in node.sides}) > 1:
        # Weights of first order lean the two sides opposite ways.
        leaning = sum(terms[k].xreplace({node: _leaning(node)}) for k, node in nodes.items())
        subject = f"the fractional derivative in {z}"
        candidates.append(lower(subject, 1, leaning, *nodes))
    for index, (term, order) in enumerate(zip(terms, orders, strict=True)):
        label, lagged = labels[index], advanced(term)
        if order:
            forms = dict.fromkeys((diff(term, z, 1), lagged))
            candidates += [lower(label, 1, form, index) for form in forms]
        else:
            candidates.append(shift(label, lagged, index))
        candidates.append(lower(label, 2, diff(term, z, 2), index))
        if (explicit := _varied(term, z, sympy.S.One)) != 0:
            candidates.append(shift(f"the coefficient of {label}", explicit, index))
        factors = [part for part in sympy.Mul.make_args(term) if part.has(Unknown)]
        for part in factors if len(factors) > 1 else ():
            candidates.append(shift(f"{part} in {label}", term / part * advanced(part), index))
        candidates.append(
            Candidate(Kind.STEP, h * term, (index,), label, "", Rank.RARE, variable, 1.0)
        )
        if node := fractional_operator(term, variable):
            candidates += _weights(index, term, node, order, labels[index])
        for node in (node for node in operators_in(term) if node.order.has(z)):
            moved = term.xreplace({node: node.with_order(node.order.subs(z, z - h))})
            candidates.append(shift(f"the order of {label}", (term - moved) / h, index))
        candidates += _end_weights(index, term, variable, label)
    for words, group in (
        ("no derivative", [k for k, term in enumerate(terms) if not operators_in(term)]),
        (f"no derivative in {z}", [k for k, order in enumerate(orders) if not order]),
    ):
        rest = diff(sympy.Add(*(terms[index] for index in group)), z, 1)
        candidates += [shift(f"every term with {words}", rest, *group)] if len(group) > 1 else []
    miscount = h * sympy.Add(*(order * term for order, term in zip(orders, terms, strict=True)))
    subject = f"the step in {z}"
    candidates.append(Candidate(Kind.STEP, miscount, (), subject, "", Rank.COMMON, variable, 1.0))
    return _distinct(candidates)


def _leaning(node: Operator) -> sympy.Expr:
    """Return the derivative of an operator's left side, less that of its right side."""
    parts = node.other_sides().values() if len(node.sides) > 1 else [node]
    return diff(
        sum(side * part for side, part in zip(node.sides, parts, strict=False)), node.variable, 1
    )


def in_words(expr: sympy.Expr) -> str:
    """Return an expression as one would type it, with u at the first time as u0."""
    return as_text(expr.xreplace(dict.fromkeys(expr.atoms(at_end), sympy.Symbol("u0"))))


def _distinct(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Keep the first of those that are multiples of one another, unless they are swaps."""
    kept: dict[tuple[sympy.Expr, bool], Candidate] = {}
    for candidate in sorted(candidates, key=lambda candidate: candidate.rank):
        is_swap = candidate.kind in (Kind.SWAP, Kind.ORDER)
        key = candidate.expr if is_swap else candidate.expr.as_coeff_Mul()[1]
        if candidate.expr != 0:
            kept.setdefault((key, is_swap), candidate)
    return list(kept.values())


def _factors(equation: Equation) -> Iterator[Candidate]:
    """Yield a factor on each term, on all of them, and on those that one constant can scale."""
    terms, box = list(enumerate(equation.terms)), equation.box
    groups = [[index] for index, _ in terms] + [[index for index, _ in terms]]
    groups += [[k for k, term in terms if fractional_operator(term, v)] for v in box.variables]
    groups.append([k for k, t in terms if any(order_of(equation, t, v) > 1 for v in box.space)])
    for group in filter(None, groups):
        yield Candidate(Kind.FACTOR, sympy.Add(*(terms[k][1] for k in group)), tuple(group))


def _orders(equation: Equation) -> Iterator[Candidate]:
    """Yield each order that one or more terms share, with the sum of those terms."""
    groups: dict[tuple[str, float], list[int]] = {}
    for variable in equation.box.variables:
        for index, term in enumerate(equation.terms):
            if fractional_operator(term, variable):
                groups.setdefault((variable, order_of(equation, term, variable)), []).append(index)
    for (variable, _), group in groups.items():
        expr = sympy.Add(*(equation.terms[index] for index in group))
        yield Candidate(Kind.ORDER, expr, tuple(group), variable=variable)


def _altered(term: sympy.Expr, equation: Equation) -> Iterator[sympy.Expr]:
    """Yield a term with its coefficient dropped, frozen or misplaced, or another power of u."""
    coefficient, bare = term.as_independent(Unknown, as_Add=False)
    for interval in equation.box if coefficient.free_symbols else ():
        z, lo, hi = interval.symbol, *interval.exact_ends
        points = lo, hi, lo + hi - z, lo + (z - lo) / (hi - lo)
        others = (coefficient.subs(z, point) for point in points)
        yield from (other * bare for other in others if not other.has(sympy.zoo, sympy.nan))
    if coefficient.free_symbols:
        yield bare
    if TIME in equation.box.variables and not term.has(Applied):
        yield term.xreplace({u: at_end(u, equation.box[TIME].symbol, 0) for u in equation.unknowns})
    for own, other in permutations(equation.unknowns, 2):
        yield from [term.xreplace({own: other})] * term.has(own)
    for power in term.atoms(sympy.Pow):
        if isinstance(power.base, Unknown | at) and power.exp.is_Integer:
            yield from (term.xreplace({power: power * power.base**step}) for step in (-1, 1))
    for node, interval in product(operators_in(term), equation.box):
        z, lo, hi = interval.symbol, *interval.exact_ends
        orders = (node.order.subs(z, point) for point in (lo, hi, lo + hi - z))
        yield from (term.xreplace({node: node.with_order(a)}) for a in orders if a != node.order)
    for node, z in product(term.atoms(integral), equation.box.symbols):
        kernel, rest = node.operand.as_independent(Unknown, as_Add=False)
        transposed = kernel.xreplace({z: node.name, node.name: z}) * rest
        yield from (term.xreplace({node.operand: e}) for e in (transposed, rest) if kernel.has(z))
    for outer in term.atoms(diff):
        inner, z = outer.operand, outer.variable
        scale, rest = inner.as_independent(Unknown, as_Add=False)
        if isinstance(rest, Operator) and scale.has(z):
            yield term.xreplace({outer: scale * diff(rest, z, outer.order)})


def _data_terms(index: int, term: sympy.Expr, equation: Equation) -> Iterator[Candidate]:
    """Yield what u or its slope at an end adds to a fractional derivative."""
    for variable in equation.box.variables:
        node, order = fractional_operator(term, variable), order_of(equation, term, variable)
        interval = equation.box[variable]
        for side in node.sides if node and order > 0 else ():
            end = interval.exact_ends[side != LEFT]
            coefficient = term.as_independent(Unknown, as_Add=False)[0]
            for k in range(ceil(order) if variable == TIME else 1):
                u = _unknown_in(node)
                datum = at_end(
                    diff(u, interval.symbol, k) if k else u, interval.symbol, -int(side != LEFT)
                )
                kernel = (side * (interval.symbol - end)) ** (k - order) / sympy.gamma(
                    k + 1 - order
                )
                subject = f"the boundary value at {variable} = {end}"
                subject = f"the initial value of {u}{'_t' * k}" if variable == TIME else subject
                expr = -coefficient * datum * kernel
                yield Candidate(
                    Kind.DATUM,
                    expr,
                    (index,),
                    subject,
                    "",
                    Rank.COMMON if k else Rank.RARE,
                    variable,
                )


def _kernels(index: int, term: sympy.Expr, equation: Equation) -> Iterator[Candidate]:
    """Yield what a wrong kernel does to a derivative in t of an order below 1."""
    node = fractional_operator(term, TIME)
    if node is None or not 0 < node.derivatives < 1:
        return
    t, a, operand = node.variable, node.order, node.operand
    since, slope = t - equation.box[TIME].lo, diff(operand, t, 1)
    subject, fault = f"the history weights of {as_text(term)}", "in reverse order"
    # Those of the increments, of the values, and of a scheme for the integral equation.
    for backward in (
        fracint(since**-a * slope, t, 1) / sympy.gamma(1 - a),
        (operand - at_end(operand, t, 0)) / STEPS[TIME] ** a / sympy.gamma(2 - a),
        sympy.gamma(a) * since ** (1 - a) * slope,
    ):
        change = term.xreplace({node: backward}) - term
        yield Candidate(Kind.PLAIN, change, (index,), subject, fault, Rank.RARE, is_whole=True)
    fault = "off by a constant, as when a sum of exponentials lacks its slowest ones"
    constant = term.xreplace({node: fracint(slope, t, 1)})
    yield Candidate(Kind.PLAIN, constant, (index,), subject, fault, Rank.RARE)


def _histories(index: int, term: sympy.Expr, equation: Equation) -> Iterator[Candidate]:
    """Yield what becomes of a delayed u if its history is scaled, or is the initial value."""
    for node in (node for node in outermost(term) if isinstance(node, at)):
        for z, place in node.places.items():
            is_before = sympy.Heaviside(equation.box[z.name].lo - place)
            gone, held = (
                is_before * (term.xreplace({node: other}) - term)
                for other in (sympy.S.Zero, at_end(node.operand, z, 0))
            )
            subject = f"the history of {node.operand}"
            if equation.reach[z.name].lo != equation.box[z.name].lo:
                yield Candidate(Kind.DATUM, -gone, (index,), subject, variable=z.name)
                yield Candidate(Kind.SWAP, held, (), subject, "the first value", variable=z.name)


def _end_weights(index: int, term: sympy.Expr, variable: str, label: str) -> Iterator[Candidate]:
    """Yield what a wrong weight at either limit of an integral over values of u adds."""
    for node in term.atoms(integral):
        moved = (z.name for u in node.atoms(at) for z, s in u.places.items() if s.has(node.name))
        for limit in node.limits if variable in moved else ():
            expr = STEPS[variable] * term.xreplace({node: node.operand.subs(node.name, limit)})
            subject = f"the weight at {node.name} = {limit} in {label}"
            if not expr.has(sympy.zoo, sympy.nan):
                fault = "that of a rectangle rule"
                yield Candidate(
                    Kind.PLAIN, expr, (index,), subject, fault, Rank.COMMON, variable, 1
                )


def _weights(
    index: int, term: sympy.Expr, node: Operator, order: float, label: str
) -> Iterator[Candidate]:
    """Yield what wrong weights near the diagonal add: h^(m - order) times the m-th derivative."""
    z, coefficient = node.variable, term.as_independent(Unknown, as_Add=False)[0]
    u = _unknown_in(node)
    start = at_end(u, z, 0) if z.name == TIME else 0
    for m in range(ceil(order) + 2):
        expr = coefficient * STEPS[z.name] ** (m - order) * (diff(u, z, m) if m else u - start)
        yield Candidate(Kind.WEIGHTS, expr, (index,), label, "", Rank.COMMON, z.name, m - order)
    if z.name == TIME and order > 0:
        # The same in a scheme for the integral equation, such as Adams's.
        expr = STEPS[TIME] ** order * node.func(term, *node.args[1:])
        yield Candidate(Kind.WEIGHTS, expr, (index,), label, "", Rank.RARE, TIME, order)


def _unknown_in(expr: sympy.Expr) -> sympy.Expr:
    return min(expr.atoms(Unknown), key=str, default=sympy.S.Zero)


def _varied(expr: sympy.Expr, leaf: sympy.Symbol, change: sympy.Expr) -> sympy.Expr:
    """Return the first-order change of `expr` when u, or a variable in a coefficient, changes."""
    if expr == leaf:
        return change
    if isinstance(expr, Applied):
        inner = _varied(expr.operand, leaf, change)
        return expr.func(inner, *expr.args[1:]) if inner != 0 else inner
    if not expr.has(leaf) or isinstance(expr, sympy.Piecewise):
        return sympy.S.Zero
    dummies = [sympy.Dummy(real=True) if part.free_symbols else part for part in expr.args]
    back, total = dict(zip(dummies, expr.args, strict=True)), sympy.S.Zero
    for dummy, part in back.items():
        if part.has(leaf):
            total += expr.func(*dummies).diff(dummy).xreplace(back) * _varied(part, leaf, change)
    return total
