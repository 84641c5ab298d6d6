"""The singular points that a user states, in place of what a formula shows."""

from collections.abc import Mapping

import sympy

from manufactured.calculus.interval import Interval
from manufactured.calculus.regularity import SingularPoint
from manufactured.equation.statement import Equation
from manufactured.errors import InputError
from manufactured.parsing import parse_number

Stated = tuple[tuple[str, tuple[SingularPoint, ...]], ...]


def read_singularities(singularities: object, equation: Equation) -> Stated:
    """Read ``{location: exponent}``, or ``{variable: {location: exponent}}``."""
    if singularities is None:
        return ()
    if not isinstance(singularities, Mapping):
        raise InputError("singularities must map locations to exponents, as in {0: 0.6}")
    box = equation.box
    if singularities and all(isinstance(value, Mapping) for value in singularities.values()):
        return tuple(
            (box[v].name, _points(stated, box[v], equation)) for v, stated in singularities.items()
        )
    if len(box.intervals) > 1 and singularities:
        raise InputError(
            "with several variables, name that of a singularity: as in {'t': {0: 0.6}}, "
            "or --singularity t:0=0.6"
        )
    interval, *others = box
    return () if others else ((interval.name, _points(singularities, interval, equation)),)


def _points(given: Mapping, interval: Interval, equation: Equation) -> tuple[SingularPoint, ...]:
    points = {}
    for place, power in given.items():
        location = parse_number(place, name="the location of a singularity")
        ends = dict(zip(interval.ends, (interval.lo, interval.hi), strict=True))
        location = ends.get(float(location), location)
        if not interval.lo <= location <= interval.hi:
            lo, hi = interval.ends
            raise InputError(
                f"a singularity must lie in [{lo:.6g}, {hi:.6g}], but is at {float(location):.6g}"
            )
        if float(location) in points:
            raise InputError(f"the singularity at {float(location):.6g} is given twice")
        exponent = sympy.oo
        if str(power).strip().lower() not in ("inf", "oo"):
            exponent = equation.formula(power, "an exponent")
        if equation.box.within(exponent) or exponent.is_extended_positive is False:
            raise InputError(
                f"the exponent of a singularity must be a positive number, not {power}"
            )
        points[float(location)] = SingularPoint(location, exponent)
    return tuple(points[key] for key in sorted(points))
