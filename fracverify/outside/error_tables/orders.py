"""The order that is claimed for each column of errors."""

import re
from collections.abc import Callable, Mapping
from math import inf

from fracverify.outside.error_tables.reading import ErrorColumn
from fracverify.outside.files.request import listed
from fracverify.verdicts.estimate import is_spectral, read_order
from manufactured.errors import InputError

Order = float | str | Callable[[float], float]
Params = Mapping[str, float | str]


def orders_of(
    columns: Mapping[str, ErrorColumn], order: Order | Mapping[str, Order], params: Params
) -> dict[str, float]:
    """Return each column's order. The names in a formula come from `params` or from the table."""
    claims = (
        _by_column(columns, order) if isinstance(order, Mapping) else dict.fromkeys(columns, order)
    )
    return {
        label: _evaluate(claims[label], label, columns[label].stated, params) for label in columns
    }


def _phrases(label: str) -> list[str]:
    """Return the runs of a label's words and numbers, without markup: L^∞ gives l, linf, inf."""
    label = re.sub(r"(?<=[a-z])(?=[A-Z])|(?:(?<=err)|(?<=error))(?=[lh])", " ", label)  # errL2
    words = re.findall(r"[^\W\d_]+|[0-9]+(?:\.[0-9]+)?", re.sub("∞|infty", " inf", label.lower()))
    return ["".join(words[i : j + 1]) for i in range(len(words)) for j in range(i, len(words))]


def _by_column(columns: Mapping[str, ErrorColumn], orders: Mapping[str, Order]) -> dict[str, Order]:
    """Give a column the order whose name is its number, or else the longest part of its label."""
    sought = {name: max(_phrases(str(name)), key=len, default="") for name in orders}
    claims, unused = {}, set(orders)
    for label, column in columns.items():
        lengths = {
            name: inf if str(name) in (label, str(column.number)) else len(phrase)
            for name, phrase in sought.items()
            if str(name) in (label, str(column.number))
            or (phrase in _phrases(label) and not phrase.isdigit())
        }
        best = [name for name, length in lengths.items() if length == max(lengths.values())]
        if len(best) != 1:
            raise InputError(
                f"--order gives {'two orders' if best else 'no order'} for {label!r}: name each of "
                f"{listed(list(columns))} once, or choose the errors with --columns error=NAME"
            )
        claims[label] = orders[best[0]]
        unused.discard(best[0])
    if unused:
        raise InputError(
            f"--order names {min(map(str, unused))}, which is no column of errors: "
            f"they are {listed(list(columns))}, and --columns error=NAME chooses others"
        )
    return claims


def _evaluate(order: Order, label: str, stated: Mapping[str, float], params: Params) -> float:
    if not is_spectral(order) and (isinstance(order, str) or callable(order)):
        from manufactured.parsing import parse_alpha, parse_formula, parse_number, unused_parameters
        from manufactured.parsing.tokens import spell

        formula = order if isinstance(order, str) else "alpha"
        unused = unused_parameters(stated, formula)
        known = {name: repr(number) for name, number in stated.items() if name not in unused}
        known |= {name: repr(number) for name, number in stated.items() if name.lower() == "alpha"}
        values: dict[str, float | str] = {
            re.sub("(?i)^alpha$", "alpha", spell(name)): number
            for name, number in (*known.items(), *params.items())
        }
        given = values.pop("alpha", None)
        if given is None and re.search("alpha|α", formula, re.IGNORECASE):
            raise InputError(
                f"the order depends on α, which {label!r} does not state: give --alpha, "
                "label each column as in alpha=0.3, or number them as in --order 2=1.7,3=1.5"
            )
        alpha = None if given is None else parse_alpha(given, bounded=False)
        parsed = parse_formula(formula, alpha=alpha, params=values, name="--order")
        number = float(parse_number(parsed, name="--order"))
        order = number if isinstance(order, str) else order(number)
    return read_order(order)
