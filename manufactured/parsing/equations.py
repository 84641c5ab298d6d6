"""Read an equation: a formula that also holds the unknown u and operators."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import sympy

from manufactured.operators import OPERATORS, Operator, Unknown, diff
from manufactured.operators.integrals import at, integral
from manufactured.operators.one_sided import OneSided
from manufactured.parsing import complex_numbers, unsupported
from manufactured.parsing.brackets import split_arguments
from manufactured.parsing.conditions import as_number
from manufactured.parsing.limits import Refusal
from manufactured.parsing.reader import FormulaReader
from manufactured.parsing.scope import SPACE, VARIABLES, Scope
from manufactured.parsing.tokens import BRACKETS, Token

#: The load, while the two sides of an equation are read.
LOAD = sympy.Symbol("f", real=True)
#: Every accepted name of an operator, in lower case.
OPERATOR_NAMES = {n: kind for name, kind in OPERATORS.items() for n in (name, *kind.aliases)}
DERIVATIVE = re.compile("u?_([xyzt]+)")
NO_UNKNOWN = "it does not contain u: type its left side in the unknown u, as in u_t - u_xx"
INTEGRAL_NAMES = ("integral", "integrate")
_LAPLACIAN = ("laplacian", "laplace", "lap")


def apply(
    kind: type[Operator],
    operand: sympy.Expr,
    v: sympy.Basic,
    order: sympy.Expr,
    scope: Scope,
    psi: sympy.Expr | None = None,
) -> sympy.Expr:
    """Return an operator's node, or raise `Refusal` if its variable, order or ψ is not one."""
    if v not in scope.variables.values():
        raise Refusal(f"the second argument of {kind.__name__} must be a variable: x, y, z or t")
    if order.has(Unknown, sympy.I):
        raise Refusal("an order must be real, and cannot depend on an unknown")
    if fault := kind.order_fault(order):
        raise Refusal(fault)
    if psi is not None and not issubclass(kind, OneSided):
        raise Refusal(f"{kind.__name__} takes three arguments: its ends are those of the domain")
    if psi is not None and (psi.free_symbols != {v} or psi.has(sympy.I)):
        raise Refusal(
            f"a fourth argument is ψ, a real function of {v} alone, such as log({v}): the ends "
            "are those of the domain"
        )
    more = () if psi in (None, v) else (psi,)
    return complex_numbers.linear(lambda part: kind(part, v, order, *more), operand)


def moved(operand: sympy.Expr, places: Sequence[sympy.Expr], scope: Scope) -> sympy.Expr:
    """Return an expression at other places: one for each variable, or for the one that it holds."""
    variables = list(scope.variables.values())
    if any(place.has(Unknown, sympy.I) for place in places):
        raise Refusal("a place must be real, and a delay cannot depend on an unknown")
    if len(places) == 1 and len(held := places[0].free_symbols & {*variables}) == 1:
        places = [places[0] if v in held else v for v in variables]
    if len(places) != len(variables):
        raise Refusal(
            f"give a place for each variable, as in u({', '.join(scope.variables)}), "
            "or write u*(...) if this is a product"
        )
    if list(places) == variables:
        return operand
    *space, last = variables
    is_in_order = places[0].has(*space) or places[-1].has(last)
    if last.name == "t" and not is_in_order and (places[0].has(last) or places[-1].has(*space)):
        raise Refusal(f"time comes last: give the places as in u({', '.join(scope.variables)})")
    pairs = [entry for pair in zip(variables, places, strict=True) for entry in pair]
    return complex_numbers.linear(lambda part: at(part, *pairs), operand)


def integrated(operand: sympy.Expr, name: sympy.Symbol, *limits: sympy.Expr) -> sympy.Expr:
    """Return the integral over a name."""
    if any(limit.has(Unknown, sympy.I) for limit in limits):
        raise Refusal("the limits of an integral must be real, and cannot depend on an unknown")
    if any(inner.operand.has(integral) for inner in operand.atoms(integral)):
        raise Refusal("integrals are nested deeper than the limit of 2")
    return complex_numbers.linear(lambda part: integral(part, name, *limits), operand)


def left_side(left: sympy.Expr, right: sympy.Expr | None = None) -> sympy.Expr:
    """Return what an equation says that f is."""
    if right is None and left.has(LOAD):
        raise Refusal("f is what is derived: leave it out, or end the equation with '= f'")
    if right is not None:
        rest, load = (left - right).as_independent(LOAD, as_Add=True)
        if load not in (LOAD, -LOAD):
            raise Refusal(
                "type only the left side, or add the load f as a term of its own, "
                "as in u_t - u_xx = f or u_t = u_xx + f"
            )
        left = rest if load == -LOAD else -rest
    if not left.has(Unknown):
        raise Refusal(NO_UNKNOWN)
    return left


def bound_name(inside: list[Token]) -> Token | None:
    """Return the s of the tokens ``E, s, lo, hi`` or ``E, (s, lo, hi)``; None for others."""
    _, *limits = split_arguments(inside) or [[]]
    if len(limits) == 1 and limits[0] and limits[0][0].kind in BRACKETS:
        limits = split_arguments(limits[0][1:-1])
    is_right = len(limits) == 3 and [token.kind for token in limits[0]] == ["name"]
    return limits[0][0] if is_right else None


class EquationReader(FormulaReader):
    """Reads the text of an equation."""

    in_order = False

    def formula(self) -> sympy.Expr:
        first = self.next
        if first.kind == "end":
            raise self.error(first, "it is empty")
        for token in self.tokens:
            if token.kind == ";":
                raise self.error(token, unsupported.SYSTEMS)
        for token, after in itertools.pairwise(self.tokens):
            is_bare = unsupported.BARE.fullmatch(token.text) and token.text not in self.values
            if is_bare and after.kind == "^":
                raise self.error(token, unsupported.which_operator(token.text, self.scope))
        sides = [as_number(self.sum())]
        if equals := self.take("="):
            sides.append(as_number(self.sum()))
        if self.next.kind == ",":
            self.refuse_decimal_comma()
            raise self.error(self.next, unsupported.SYSTEMS)
        self.expect("end", what="an operator")
        return self.build(equals or first, left_side, *sides)

    def atom(self) -> sympy.Basic:
        first = self.next
        if first.kind in BRACKETS and len(split_arguments(self.bracketed())) > 1:
            parts = split_arguments(self.bracketed())
            if all(any(token.kind == "name" for token in part) for part in parts):
                raise self.error(first, unsupported.SYSTEMS)
        is_exponent = self.in_exponent
        value = super().atom()
        return self.derivatives(value) if first.kind in BRACKETS and not is_exponent else value

    def refuse_loose_factor(self) -> None:
        if self.at_variables() and not self.in_order:
            raise self.error(
                self.next,
                "this is ambiguous, as it may be an argument: leave it out, or write '*' for a "
                "product. A parameter is a constant, so type a variable coefficient out",
            )
        super().refuse_loose_factor()

    def derivatives(self, value: sympy.Basic) -> sympy.Basic:
        """Read the primes or the subscript in u'' or (k u_x)_x."""
        token = self.next
        if token.kind == "name" and token.text[0] == "_" and DERIVATIVE.fullmatch(token.text):
            self.index += 1
            return self.subscripted(token, as_number(value))
        count = 0
        while self.take("'"):
            count += 1
        if not count:
            return value
        if len(self.scope.variables) > 1:
            raise self.error(token, "a prime is ambiguous with several variables: write u_x or u_t")
        (variable,) = self.scope.variables.values()
        return self.operate(token, diff, as_number(value), variable, sympy.Integer(count))

    def subscripted(self, token: Token, value: sympy.Expr, stem: str = "") -> sympy.Expr:
        letters = token.text[len(stem) + 1 :]
        for name in sorted(set(letters), key=VARIABLES.index):
            count = sympy.Integer(letters.count(name))
            value = self.operate(token, diff, value, self.variable(token, name), count)
        return value

    def variable(self, token: Token, name: str) -> sympy.Symbol:
        if name in self.scope.constants:
            raise self.error(token, f"{name} is a parameter here, so it cannot be a variable too")
        if name not in self.scope.variables:
            raise self.error(token, f"{name} is not a variable: they are named x, y, z and t")
        return self.scope.variables[name]

    def operate(self, token: Token, kind: type[Operator], *arguments: sympy.Expr) -> sympy.Expr:
        return self.build(token, apply, kind, *arguments[:3], self.scope, *arguments[3:])

    def named(self, token: Token) -> sympy.Basic:
        name, lower, is_call = token.text, token.text.lower(), self.next.kind in BRACKETS
        stem, _, letters = name.rpartition("_")
        if name in self.scope.unknowns:
            return self.unknown_function(token, name)
        if name in self.values:
            return super().named(token)
        if stem in self.scope.unknowns and DERIVATIVE.fullmatch(f"_{letters}"):
            return self.unknown_function(token, stem)
        if name == "f" or (stem == "f" and letters in self.scope.unknowns):
            self.skip_variables()
            return LOAD
        if lower in INTEGRAL_NAMES and is_call:
            return self.integral(token)
        if name == "I" and self.next.kind == "^":
            raise self.error(token, self.unknown(token))
        if lower in _LAPLACIAN or (name == "Delta" and self.next.text[:1] in ("u", "(", ")", "^")):
            return self.laplacian(token)
        if lower in OPERATOR_NAMES:
            return self.operator(token, OPERATOR_NAMES[lower])
        if name == "D" and is_call and len(split_arguments(self.bracketed())) > 1:
            return self.operator(token, diff)
        return super().named(token)

    def at_variables(self) -> bool:
        """Whether a list of variables comes next, as in u(x, t)."""
        return self.next.kind in BRACKETS and all(
            len(part) == 1 and part[0].text in self.scope.variables
            for part in split_arguments(self.bracketed())
        )

    def skip_variables(self) -> None:
        if self.at_variables():
            names = [token.text for token in self.bracketed() if token.kind == "name"]
            if len(set(names)) < len(names):
                raise self.error(self.next, "a variable is given twice: write u(x, t), or u alone")
            self.index += len(self.bracketed()) + 2

    def unknown_function(self, token: Token, name: str) -> sympy.Expr:
        """Read an unknown or a derivative of it, with its variables, other places, or neither."""
        value = self.derivatives(self.subscripted(token, self.scope.unknowns[name], name))
        self.refuse_bracketed_order(token)
        if self.at_variables():
            self.skip_variables()
            return self.derivatives(value)
        inside = self.bracketed() if self.next.kind in BRACKETS else None
        is_product = any(w.text.partition("_")[0] in self.scope.unknowns for w in inside or ())
        if inside is None or (is_product and len(split_arguments(inside)) == 1):
            return value
        return self.build(self.next, moved, value, self.listed(), self.scope)

    def listed(self) -> list[sympy.Expr]:
        """Read the formulas in the bracket that comes next."""
        self.take(*BRACKETS)
        entries = [as_number(self.sum())]
        while self.take(","):
            entries.append(as_number(self.sum()))
        self.close()
        return entries

    def integral(self, token: Token) -> sympy.Expr:
        """Read ``integral(E, s, lo, hi)``, or ``integral(E, (s, lo, hi))``."""
        word = bound_name(self.bracketed())
        if word is None or word.text in self.scope.unknowns:
            raise self.error(token, "write integral(E, s, lo, hi), with a new name s")
        outer, symbol = self.scope, sympy.Symbol(word.text, real=True)
        variable = outer.variables.get(word.text)
        if variable is None:
            self.scope = replace(outer, constants={**outer.constants, word.text: symbol})
        self.values = self.scope.values
        self.take(*BRACKETS)
        operand = as_number(self.either())
        self.scope, self.values = outer, outer.values
        self.expect(",", what="',' and the name of the variable of integration")
        is_grouped, _, _ = self.take(*BRACKETS), self.take("name"), self.take(",")
        lo, _, hi = as_number(self.sum()), self.take(","), as_number(self.sum())
        for _ in range(1 + bool(is_grouped)):
            self.close()
        if variable is not None:
            # The integral runs through the values of a variable, and the result is free of it.
            symbol = sympy.Symbol(f"{variable}1", real=True)
            places = [symbol if v == variable else v for v in outer.variables.values()]
            operand = self.build(token, moved, operand, places, outer)
        return self.derivatives(self.build(token, integrated, operand, symbol, lo, hi))

    def refuse_bracketed_order(self, token: Token) -> None:
        """Refuse u^(4) and u^(3)(x), which are a usual way to write those derivatives."""
        written = "".join(self.source.text[self.next.start :].split())
        if written.startswith(("^(4)", "^{(4)}", "^(3)(", "^{(3)}")):
            raise self.error(token, "u^(n) is ambiguous: write u^n, or diff(u, x, n)")

    def laplacian(self, token: Token) -> sympy.Expr:
        if "^" in (self.next.kind, self.peek(1).kind) and self.next.kind in ("^", ")", "}"):
            raise self.error(
                token,
                "a power of the Laplacian is written fraclap(u, x, s), or "
                f"laplacian(laplacian(u)); {unsupported.MULTI_DIMENSIONAL.partition(':')[0]}",
            )
        space = [v for name, v in self.scope.variables.items() if name in SPACE]
        if not space:
            raise self.error(token, "laplacian needs a space variable, but x, y, z do not occur")
        operand = as_number(self.nested(self.atom))
        if self.next.kind == "^" and self.tokens[self.index - 1].kind == "name":
            raise self.error(self.next, "the operand is ambiguous: write laplacian(...)")
        terms = [self.operate(token, diff, operand, v, sympy.Integer(2)) for v in space]
        return self.build(token, sympy.Add, *terms)

    def operator(self, token: Token, kind: type[Operator]) -> sympy.Expr:
        name = kind.__name__
        form = f"write {name}(u, {list(self.scope.variables)[-1]}, order)"
        if self.next.kind not in BRACKETS:
            raise self.error(token, f"{name} needs its arguments: {form}")
        parts = split_arguments(self.bracketed())
        along = {word.text for part in parts[1:-1] for word in part} & self.scope.variables.keys()
        several = len(self.scope.variables.keys() & set(SPACE)) > 1
        if kind.is_isotropic and (len(along) > 1 or (len(parts) == 2 and several)):
            raise self.error(token, unsupported.MULTI_DIMENSIONAL)
        if len(parts) < 2 or (kind.is_fractional and len(parts) == 2):
            raise self.error(token, f"{name} takes an operand, a variable and an order: {form}")
        if len(parts[1]) == 1 and parts[1][0].kind == "number" and not kind.is_fractional:
            raise self.error(token, unsupported.which_operator(token.text, self.scope))
        self.take(*BRACKETS)
        value = as_number(self.either())
        while self.take(","):
            arguments = [*self.direction(kind)]
            if kind.is_fractional and self.next.kind == ",":
                self.refuse_decimal_comma()
                self.take(",")
                arguments.append(as_number(self.sum()))
            value = self.operate(token, kind, value, *arguments)
            if kind.is_fractional:
                break
        self.close()
        return self.derivatives(value)

    def direction(self, kind: type[Operator]) -> tuple[sympy.Symbol, sympy.Expr]:
        """Read a variable and an order: ``x, a``, or for diff also ``x`` or ``{x, 2}``."""
        is_pair = not kind.is_fractional and self.take(*BRACKETS)
        token = self.next
        self.expect("name", what="a variable: x, y, z or t")
        if (
            self.values.get(token.text, sympy.S.One).is_Symbol
            and token.text in self.scope.constants
        ):
            raise self.error(
                token,
                f"differentiate by a variable, and then move the result, as in u_t({token.text})",
            )
        variable, order = self.variable(token, token.text), sympy.S.One
        is_another = self.peek(1 + (self.peek(1).kind in BRACKETS)).text in self.scope.variables
        if kind.is_fractional or (self.next.kind == "," and not is_another):
            self.expect(",", what="',' and the order")
            self.in_order = True
            order = as_number(self.sum())
            self.in_order = False
        if is_pair:
            self.close()
        return variable, order

    def unknown(self, token: Token) -> str:
        if token.text[0] == "_" and DERIVATIVE.fullmatch(token.text):
            return (
                f"it is ambiguous what {token.text} differentiates: "
                f"write (u^2){token.text} or (u{token.text})^2, with round brackets"
            )
        before = self.tokens[max(self.index - 3, 0)].text.lower()
        is_operand = self.next.kind == "'" or (before in OPERATOR_NAMES and self.next.kind == ",")
        name = token.text + (self.peek(1).text if token.text == "psi" else "")
        advice = unsupported.advice_on(name, self.next.kind, is_operand, self.scope)
        note = f" ({unsupported.SECOND_UNKNOWN})" if name in ("v", "w") else ""
        return advice or super().unknown(token) + note
