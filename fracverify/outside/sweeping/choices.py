"""The problems of a sweep: the simplest one, and the choices that change it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from fracverify.outside.grids import TIME
from fracverify.outside.judging.claims import orders_for
from fracverify.problem import solutions
from fracverify.verdicts.estimate import SPECTRAL
from manufactured import InputError
from manufactured.calculus.interval import Interval
from manufactured.equation.statement import Equation, read_equations, read_paper_equation
from manufactured.operators import Unknown, outermost
from manufactured.operators.integrals import at, integral
from manufactured.parsing import parse_number
from manufactured.parsing.mentions import unknowns_in
from manufactured.parsing.systems import equations_of

#: The shares of a parameter's range. The first is that of the simplest problem: not ½, at which
#: α equals 1 - α.
SHARES = (0.3, 0.7, 0.05, 0.95)
#: A range of positive numbers whose ends differ by this factor is divided on a logarithmic scale.
WIDE = 100
#: Coefficients are compared at these shares of an interval, which meet 1 in each of ours.
SIGN_SHARES = np.arange(1, 20) / 20


class ChoiceKind(Enum):
    """How a choice is combined with others, and what a solver owes to it."""

    #: Gives a part of the solver work to do, and is kept for later problems if it passes.
    DATA = auto()
    #: The same, but some correct schemes lose order on it.
    ROUGH = auto()
    #: A value that the user has asked for, so that the solver may not refuse it.
    STATED = auto()
    INTERVAL = auto()
    SIZE = auto()


@dataclass(frozen=True)
class Choice:
    """One way in which a problem differs from the simplest. `text` continues the word "if"."""

    kind: ChoiceKind
    name: str
    value: Any
    text: str


Choices = tuple[Choice, ...]


@dataclass(frozen=True)
class Family:
    """All problems on which the user wants a solver tried. The fields are `sweep_solver`'s."""

    equation: str | Sequence[str] | None
    order: Any
    alpha: Any = None
    params: Mapping[str, Any] | None = None
    domain: Any = None
    b: Any = None
    c: Any = None
    left_weight: Any = None
    zero_boundary: bool = False
    zero_slope: bool = False
    zero_initial: bool = False
    #: Variables that the equation need not show, as with ``laplacian(u)``.
    variables: tuple[str, ...] = ()
    unknowns: Sequence[str] | None = None

    @cached_property
    def _unknowns(self) -> list[str]:
        """The user's names, or else the one that each equation differentiates."""
        sources = equations_of(self.equation)
        return list(self.unknowns or (unknowns_in(sources, self.params) if sources[1:] else "u"))

    @cached_property
    def _stated(self) -> dict[str, list[Any]]:
        """The values of each name, of which the first is the simplest problem's."""
        whole = (1, 2) if self.equation is None else None
        given = {"alpha": whole if self.alpha is None else self.alpha, **(self.params or {})}
        given["left_weight"] = self.left_weight
        entries = [(name, entry) for name, entry in given.items() if entry is not None]
        return {name: _values(name, entry, k) for k, (name, entry) in enumerate(entries)}

    @cached_property
    def _intervals(self) -> dict[str, list[Any]]:
        """The user's intervals of each variable."""
        domain = {} if self.domain is None else self.domain
        if not isinstance(domain, Mapping):
            raise InputError("the domain must name its variables, as in {'t': (0, 2)}")
        return {
            str(name): [*map(tuple, ends)] if np.ndim(np.array(ends, object)) == 2 else [ends]
            for name, ends in domain.items()
        }

    def settings(self, choices: Choices = ()) -> dict[str, Any]:
        """Return the arguments of `manufacture`, other than u."""
        chosen = {choice.name: choice.value for choice in choices}
        params = {name: chosen.get(name, values[0]) for name, values in self._stated.items()}
        domain = {variable: intervals[0] for variable, intervals in self._intervals.items()}
        domain |= {variable: chosen[variable] for variable in "xyzt" if variable in chosen}
        settings = {name: params.pop(name, None) for name in ("alpha", "left_weight")}
        settings |= {"equation": self.equation, "params": params or None, "domain": domain or None}
        settings |= {"b": self.b, "c": self.c}
        settings = {name: value for name, value in settings.items() if value is not None}
        for name in "bc":
            if formula := chosen.get(f"term {name}"):
                settings[name] = formula.format(s=solutions.share(*self._read(settings).box))
        return settings

    def arguments(self, choices: Choices) -> dict[str, Any]:
        """Return all arguments of `manufacture`."""
        settings, chosen = self.settings(choices), {choice.name for choice in choices}
        equation = self._read(settings) if choices else self.simplest
        formulas, is_complex = {}, len(equation.unknowns) > len(self._unknowns)
        for index, unknown in enumerate(self._unknowns):
            factors = [f"{choice.value:g}" for choice in choices if choice.kind == ChoiceKind.SIZE]
            # No two unknowns or parts are multiples of each other, or have the same data.
            factors += [f"2/{index + 2}"] * bool(index) + ["(4 + 3 I)/5"] * is_complex
            for interval in equation.box:
                main = self._main_term(equation, interval, index)
                main += f" (1 + I {solutions.share(interval)}/2)" * is_complex
                terms = [t for name, t in self._data_terms(equation, interval) if name in chosen]
                # Each term adds about ½, and the size of u matters to a nonlinear equation.
                scale = f"/{1 + len(terms) / 2:g}" * (not equation.is_linear)
                factors.append(f"({' + '.join([*terms, main])}){scale}" if terms else main)
            formulas[unknown] = " * ".join(factors)
        named = "; ".join(f"{unknown} = {formula}" for unknown, formula in formulas.items())
        return {"u": named if len(formulas) > 1 else formulas[self._unknowns[0]], **settings}

    def _claimed(self, equation: Equation, variable: str) -> float:
        """The highest order that is claimed in a variable, for any unknown."""
        views = (replace(equation, unknown=unknown) for unknown in equation.unknowns)
        return max(orders_for(view, self.order)[variable] for view in views)

    def _power(self, equation: Equation, variable: str) -> int:
        claimed, order = self._claimed(equation, variable), float(equation.orders[variable])
        return solutions.flat_power(0 if claimed == SPECTRAL else claimed, order)

    def _main_term(self, equation: Equation, interval: Interval, index: int) -> str:
        """The simplest factor of u in one variable: it is zero and flat wherever there are data."""
        name, power = interval.name, self._power(equation, interval.name) + index % 3
        # No two space variables have the same factor, and none is symmetric.
        powers = {"x": (1, 0), "y": (0, 1), "z": (2, 0)}.get(name)
        if powers is None:
            term = solutions.unit_bump(interval, power, 0)
        else:
            term = solutions.unit_bump(interval, power + powers[0], power + powers[1])
        is_spectral = self._claimed(equation, name) == SPECTRAL
        return f"{term} {solutions.wave(interval, 6)}/2" if is_spectral else term

    def _data_terms(self, equation: Equation, interval: Interval) -> Iterator[tuple[str, str]]:
        """Yield the terms that this variable's factor can take, each under its choice's name."""
        name, s = interval.name, solutions.share(interval)
        order, forced = float(equation.orders[name]), solutions.forced_sides(equation, name)
        if name == TIME:
            has_data = not (self.zero_initial or any(forced))
            if has_data:
                yield "initial", "1/2"
            if has_data or order < 1 or (order == 1 and not any(forced)):
                yield "slope", f"{s}/2" + f" - {s}^2/4" * (order > 2)
            is_spectral = self._claimed(equation, name) == SPECTRAL
            if order % 1 and not is_spectral and equation.reach == equation.box:
                yield "power", f"{s}^{order:.12g}/2"
            return
        is_local = _is_local(equation, name)
        if not (self.zero_boundary or any(forced)):
            yield "boundary", "1/2"
        if not (self.zero_boundary or all(forced)):
            power = self._power(equation, name) + 1
            if any(forced):
                yield "boundary", solutions.unit_bump(interval, *(power * end for end in forced))
            elif is_local:
                yield "ends", f"(1 - cos(pi {s}))/3"
            elif not self.zero_slope:
                yield "ends", f"{s}/3"
        # Above order 2, slopes and curvatures are boundary data too.
        if is_local and not (self.zero_slope or (self.zero_boundary and order > 2)):
            yield "flux", f"sin(pi {s}) exp({s})/4"

    @cached_property
    def simplest(self) -> Equation:
        """The equation of the simplest problem."""
        equation = self._read(self.settings())
        for name in equation.symbols:
            raise InputError(
                f"{name} needs a value or a range: give it as in alpha=(0, 1) or "
                "params={'k': (1, 2)}, or with --alpha 0,1 or --param k=1,2"
            )
        for name, values in self._stated.items():
            for value in values[1:]:
                self._read(self.settings((Choice(ChoiceKind.STATED, name, value, ""),)))
        return equation

    def data_choices(self) -> list[Choice]:
        """Return those that give work to the data, the first step and the paper's other terms."""
        equation = self.simplest
        is_local = all(_is_local(equation, variable) for variable in equation.box.space)
        texts = {
            "initial": (ChoiceKind.DATA, "u is not 0 at the start"),
            "slope": (ChoiceKind.ROUGH, "u_t is not 0 at the start"),
            "power": (ChoiceKind.ROUGH, "u starts like t^order"),
            "boundary": (ChoiceKind.DATA, "u is not 0 on the boundary"),
            "ends": (
                ChoiceKind.DATA if is_local else ChoiceKind.ROUGH,
                "u differs between the two ends",
            ),
            "flux": (ChoiceKind.DATA, "u has a slope on the boundary"),
        }
        names = {name for part in equation.box for name, _ in self._data_terms(equation, part)}
        choices = [Choice(kind, n, True, text) for n, (kind, text) in texts.items() if n in names]
        # With these, c - b'/2 is positive, so the problem is well posed.
        for name, formula in (("b", "1 - {s}/2"), ("c", "1 + {s}")):
            if self.equation is None and getattr(self, name) is None:
                choices.append(Choice(ChoiceKind.DATA, f"term {name}", formula, f"{name} is not 0"))
        return choices

    def other_choices(self) -> list[Choice]:
        """Return the other values of each parameter, the other intervals, and the sizes of u."""
        choices = [
            Choice(ChoiceKind.STATED, name, value, f"{name} = {value}")
            for name, values in self._stated.items()
            for value in values[1:]
        ]
        for v in self.simplest.box.variables:
            choices += [
                Choice(ChoiceKind.STATED, v, ends, "{} is in ({}, {})".format(v, *ends))
                for ends in self._intervals.get(v, [None])[1:]
            ]
            choices += [] if v in self._intervals else _other_intervals(self.simplest, v)
        # A large u makes a nonlinear problem another one, on which a correct iteration can diverge.
        sizes = {2.0: "large", -1.0: "negative", 1e-4: "small"}
        if self.simplest.is_linear:
            sizes = {-1e4: "large and negative", 1e-4: "small"}
        return choices + [
            Choice(ChoiceKind.SIZE, "size", k, f"u is {text}") for k, text in sizes.items()
        ]

    def fault_of(self, choice: Choice) -> str:
        """Say why a choice could make the problem ill posed; empty if it cannot."""
        if choice.kind == ChoiceKind.SIZE and choice.value < 0:
            expr = self.simplest.expr
            linear = [node for node in outermost(expr) if isinstance(node.operand, Unknown)]
            flipped = {node: -node for node in (*linear, *self.simplest.unknowns)}
            is_odd = self.simplest.is_linear or expr.xreplace(flipped) == -expr
            return "the equation may be another one for a negative u" * (not is_odd)
        if choice.kind != ChoiceKind.INTERVAL:
            return ""
        with suppress(InputError):
            both = self.simplest, self._read(self.settings((choice,)))
            if _places(both[0], choice.name) != _places(both[1], choice.name):
                return "the equation names places, which belong to its own interval"
            before, after = map(_signs, both)
            if all(new <= old for old, new in zip(before, after, strict=True)):
                return ""
        return "a coefficient, an order or ψ is unfit there: it changes sign, or leaves its range"

    def _read(self, settings: Mapping[str, Any]) -> Equation:
        """The equation. That of a system has the terms of all its equations."""
        rest = {name: value for name, value in settings.items() if name != "equation"}
        if "equation" not in settings:
            return read_paper_equation(**rest)
        for name in rest.keys() & {"b", "c", "left_weight"}:
            raise InputError(f"{name} belongs to the paper's equation: write it in yours")
        sources = equations_of(self.equation) if self._unknowns[1:] else [self.equation]
        equations = read_equations(sources, self._unknowns, others=self.variables, **rest)
        # With these weights, no term of one equation cancels a term of another.
        terms = (sympy.pi**k * term for k, each in enumerate(equations) for term in each.terms)
        return replace(equations[0], terms=tuple(terms))


def _values(name: str, entry: Any, index: int) -> list[Any]:
    """Return one value as it is, some from a range of two, and three or more as they are."""
    if isinstance(entry, str) or not isinstance(entry, Iterable):
        return [entry]
    if len(values := list(entry)) != 2:
        if not values:
            raise InputError(f"{name} has no value: give one, or a range such as (0, 1)")
        return list(dict.fromkeys(values))
    lo, hi = (float(parse_number(end, name=f"the range of {name}")) for end in values)
    if not lo < hi:
        raise InputError(
            f"the range of {name} runs from {lo:g} to {hi:g}: give the lower end first"
        )
    # No two names take the same inner shares, so that one in place of another shows.
    shares = np.array(SHARES) + np.array([0.04, -0.04, 0, 0]) * (index % 5)
    if 0 < WIDE * lo <= hi:
        return [float(f"{value:.3g}") for value in lo * (hi / lo) ** shares]
    decimals = 2 - int(np.floor(np.log10(hi - lo) + 1e-9))
    # An order that is whole by chance is another equation, which the solver need not take.
    inside = np.round(lo + (hi - lo) * shares, decimals)
    return np.round(inside + (inside % 1 == 0) * 10.0**-decimals, decimals).tolist()


def _other_intervals(equation: Equation, variable: str) -> list[Choice]:
    # Coefficients such as sqrt(x) are usually meant for x > 0.
    is_free = all(equation.box[variable].symbol not in c.free_symbols for c in _factors(equation))
    shifted = (-0.4, 0.6) if is_free and variable != TIME else (0.5, 1.5)
    texts = {
        shifted: f"{variable} does not start at 0",
        (0, 4): f"the interval of {variable} is long",
        (0, 0.1): f"the interval of {variable} is short",
    }
    return [Choice(ChoiceKind.INTERVAL, variable, ends, text) for ends, text in texts.items()]


def _is_local(equation: Equation, variable: str) -> bool:
    return not any(u.node.is_fractional for u in equation.operators if u.variable == variable)


def _places(equation: Equation, variable: str) -> list[Any]:
    """Return how far an equation reaches beyond each end, and whether it names that end.

    Over more than the interval's length, a history would dwarf the u that is chosen for it.
    """
    limits = (node.limits for node in equation.expr.atoms(integral) if node.has(at))
    named = {end for pair in limits for end in pair}
    named |= {place for node in equation.expr.atoms(at) for place in node.places.values()}
    interval = equation.box[variable]
    ends = zip(interval.exact_ends, equation.reach[variable].exact_ends, strict=True)
    return [(far - end, end in named, abs(far - end) > interval.length) for end, far in ends]


def _factors(equation: Equation) -> Sequence[sympy.Expr]:
    """Return the coefficients: the part without u of each product, at any depth."""
    nodes = (node for term in equation.terms for node in sympy.preorder_traversal(term))
    parts = (node.as_independent(Unknown)[0] for node in nodes if node.is_Mul and node.has(Unknown))
    return sorted(
        (
            part
            for part in parts
            if part.free_symbols and part.free_symbols <= {*equation.box.symbols}
        ),
        key=str,
    )


def _signs(equation: Equation) -> list[set[str]]:
    """Return what each coefficient is inside the domain: +, -, 0, or infinite."""
    points = equation.box.domain.mesh(SIGN_SHARES)
    values = (equation.given(part, "a coefficient")(*points) for part in _factors(equation))
    return [{*map(str, np.unique(np.sign(v) * (1 + np.isinf(v))))} for v in values]
