"""What a report says about the problem and the settings."""

import re
from collections.abc import Mapping
from typing import Any

import sympy

from fracverify.report.document import Fact, Formula
from manufactured.equation.notation import as_text
from manufactured.equation.statement import read_equation
from manufactured.errors import InputError
from manufactured.operators.base import Ends
from manufactured.operators.one_sided import fracint, fracint_right


def problem_facts(inputs: Mapping[str, Any]) -> list[Fact]:
    """Return the problem and the settings among `inputs`."""
    facts = equation_facts(inputs) if _states_equation(inputs) else []
    if not facts and not _is_unit(inputs):
        facts.append(_domain(inputs))
    data = {name: inputs.get(name) for name in ("u", "alpha", "b", "c", "f")}
    data["alpha"] = shown_alpha(inputs)
    labels = {"u": ", ".join(inputs.get("unknowns", "u"))}
    facts += [
        (labels.get(name, name), Formula(v)) for name, v in data.items() if v not in (None, "")
    ]
    facts += [(name, Formula(_number(v))) for name, v in (inputs.get("params") or {}).items()]
    if any(inputs.get("boundary_values") or ()):
        ends = next(iter(_intervals(inputs).values()))
        values = ", ".join(map(_number, inputs["boundary_values"]))
        facts.append((", ".join(f"u({end:.6g})" for end in ends), values))
    for order, datum in enumerate(inputs.get("initial", ())):
        facts.append((f"initial u{'_' * bool(order)}{'t' * order}", Formula(datum)))
    if inputs.get("boundary"):
        facts.append(("u at the ends", ", ".join(inputs["boundary"])))
    if not _is_typed(inputs) and inputs.get("left_weight") not in (None, 1):
        facts.append(("left weight", _number(inputs["left_weight"])))
    if inputs.get("reference"):
        facts.append(("reference:", str(inputs["reference"])))
    return facts + settings_facts(inputs)


def background_facts(inputs: Mapping[str, Any]) -> list[Fact]:
    """Return the equation where `problem_facts` takes it as known."""
    if _states_equation(inputs):
        return []
    shown = problem_facts(inputs)
    return [fact for fact in equation_facts(inputs) if fact not in shown]


def equation_facts(inputs: Mapping[str, Any]) -> list[Fact]:
    """Return the equation, its domain and its operators' definitions, if there is an equation."""
    if inputs.get("b") is not None:
        left_side, definitions = _default_equation(inputs)
        equation = Formula(f"{left_side} = f")
    elif _is_typed(inputs):
        terms = " + ".join(inputs.get("terms", ()))
        typed = re.sub(r"\s*=+\s*f\s*(\([^()]*\)\s*)?$", "", inputs["equation"])
        equation = Formula(f"{typed} = f", f"{terms} = f" if terms else "")
        # A classical derivative is named, but needs no formula.
        definitions = [
            text
            for text in inputs.get("definitions", ())
            if not text.startswith("Classical") or " = " in text
        ]
    else:
        return []
    return [
        ("equation:", equation),
        _domain(inputs),
        *(("definition:", text) for text in definitions),
    ]


def read_sweep(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Spell out a sweep's formulas, which it keeps as they were typed, with alpha as a symbol."""
    typed = {name: inputs[name] for name in ("u", "b", "c", "f") if inputs.get(name)}
    params = inputs.get("params") or {}
    try:
        equation = read_equation(
            inputs.get("equation") or "u",
            domain=inputs.get("domain"),
            alpha="alpha",
            params=params,
            others=typed.values(),
        )
        spelt = {
            text: as_text(equation.formula(text, "u"))
            for text in (*typed.values(), *params.values())
        }
        operators = {
            "terms": [as_text(term) for term in equation.terms],
            "definitions": [use.definition for use in equation.operators],
        }
    except InputError:
        spelt, operators = {}, {}
    typed, params = (
        {name: Formula(text, spelt.get(text, "")) for name, text in group.items()}
        for group in (typed, params)
    )
    return {**inputs, **typed, **operators, "params": params}


def shown_alpha(inputs: Mapping[str, Any]) -> float | None:
    """Return α, unless the equation was typed without that name."""
    is_named = not _is_typed(inputs) or re.search("alpha|α", inputs["equation"], re.IGNORECASE)
    return inputs.get("alpha") if is_named else None


def _is_typed(inputs: Mapping[str, Any]) -> bool:
    return bool(inputs.get("equation")) and inputs.get("b") is None


def _states_equation(inputs: Mapping[str, Any]) -> bool:
    """The built-in solver's own equation goes without saying in a terminal."""
    return inputs.get("b") is None or "order" in inputs


def _default_equation(inputs: Mapping[str, Any]) -> tuple[str, list[str]]:
    """Return its left side in the names alpha, b and c, and its integrals' definitions."""
    ((x, (lo, hi)),) = _intervals(inputs).items()
    weight = inputs.get("left_weight", 1)
    ends = Ends(*(sympy.Symbol(_number(end)) for end in (lo, hi)))
    flux, definitions = [], []
    for share, kind in ((weight, fracint), (1 - weight, fracint_right)):
        if share:
            node = kind(*sympy.symbols(["E", x, "a"]))
            flux.append(
                f"{share:.15g}*" * (share != 1) + f"{node.name}(diff(u, {x}), {x}, 2 - alpha)"
            )
            definitions.append(f"{node} = {node.definition(ends)}")
    return f"-diff({' + '.join(flux)}, {x}) + b*diff(u, {x}) + c*u", definitions


def _intervals(inputs: Mapping[str, Any]) -> Mapping[str, Any]:
    return inputs.get("domain") or {"x": (0, 1)}


def _is_unit(inputs: Mapping[str, Any]) -> bool:
    return all(tuple(ends) == (0, 1) for ends in _intervals(inputs).values())


def _domain(inputs: Mapping[str, Any]) -> Fact:
    ranges = (
        f"{v} in ({_number(lo)}, {_number(hi)})" for v, (lo, hi) in _intervals(inputs).items()
    )
    return "domain:", ", ".join(ranges)


def _number(value: Any) -> str:
    return value if isinstance(value, str) else f"{float(value):.15g}"


def settings_facts(inputs: Mapping[str, Any]) -> list[Fact]:
    """Return how a study was run, and what it claims."""
    facts = []
    if "degrees" in inputs:
        facts.append(("p,q,m,n", ", ".join(map(str, inputs["degrees"].values()))))
    if "refine" in inputs:
        theta = f", θ = {inputs['theta']:g}" if inputs.get("theta") else ""
        facts.append(("meshes", inputs["refine"] + theta))
    if "order" in inputs:
        facts.append(("claim", _claim(inputs["order"], inputs.get("norm"))))
    if inputs.get("operator"):
        facts.append(("results:", "a discrete operator's values, which are compared with f"))
    if inputs.get("floor"):
        # A table of errors does not show the size of u.
        relative = "" if "resolution" in inputs else ", relative to u"
        facts.append(("floor", f"{inputs['floor']:g}{relative}"))
    commands = {"build": inputs.get("build"), "program": inputs.get("run")}
    facts += [(name, str(command)) for name, command in commands.items() if command]
    if inputs.get("files"):
        facts.append(("files", ", ".join(inputs["files"])))
    return facts + _columns(inputs)


def _claim(order: Any, norm: str | None) -> str:
    def text(value: float | str) -> str:
        return value if isinstance(value, str) else f"{value:g}"

    if not isinstance(order, Mapping):
        return f"order {text(order)}" + (f" in {norm}" if norm else "")
    orders = " and ".join(
        f"({_claim(value, None)}) for {name}"
        if isinstance(value, Mapping)
        else f"{text(value)} in {name}"
        for name, value in order.items()
    )
    return f"order {orders}" + (f", judged by {norm}" if norm else "")


def _columns(inputs: Mapping[str, Any]) -> list[Fact]:
    """Name the columns once if every file has the same, else for each file."""
    columns = inputs.get("columns") or []
    texts = [
        ", ".join(f"{role} from {_label(label)}" for role, label in used.items())
        for used in ([columns] if isinstance(columns, Mapping) else columns)
    ]
    if len(set(texts)) > 1:
        texts = [f"{text} in {name}" for text, name in zip(texts, inputs["files"], strict=True)]
    return [("columns:", text) for text in dict.fromkeys(texts) if text]


def _label(label: Any) -> str:
    return str(label) if str(label).removeprefix("column ").isdecimal() else f'"{label}"'
