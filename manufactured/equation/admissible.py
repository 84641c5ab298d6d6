"""What u must be to solve the paper's equation, and what f must be to be a load."""

import sympy

from manufactured.calculus import existence
from manufactured.calculus.assembly import pieces_of
from manufactured.calculus.closed_forms.terms import TRIAL_VALUES
from manufactured.calculus.interval import Interval
from manufactured.calculus.multiprecision.context import mp
from manufactured.calculus.piecewise.partition import Pieces
from manufactured.errors import AccuracyError, InputError


def require_continuous(u: sympy.Expr, interval: Interval) -> None:
    """Raise InputError unless u is finite and continuous: for some value of a symbolic α."""
    symbols, errors = u.free_symbols - {interval.symbol}, []
    for alpha in TRIAL_VALUES if symbols else TRIAL_VALUES[:1]:
        try:
            trial = u.xreplace(dict.fromkeys(symbols, alpha))
            return _require_continuous(pieces_of(trial, interval, "u"), interval)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _require_continuous(u: Pieces, interval: Interval) -> None:
    for i, anchor in enumerate(u.anchors):
        place = interval.place(anchor.double)
        try:
            limits = existence.limits(u, i)
        except AccuracyError:
            raise InputError(
                f"u has no limit at {place}, or none could be found: it must be continuous"
            ) from None
        if not all(map(mp.isfinite, limits)):
            lo, hi = interval.ends
            raise InputError(f"u is infinite at {place}: it must be finite on [{lo:.6g}, {hi:.6g}]")
        if len(limits) == 2 and (jump := existence.jump(u, i)) is not None:
            raise InputError(
                f"u jumps by {mp.nstr(jump, 3)} at {place}: make its pieces meet exactly"
            )


def require_integrable(f: Pieces, interval: Interval, flux: Pieces | None = None) -> None:
    """Raise InputError unless f is an integrable function, and the flux, if any, does not jump."""
    f = f.cut_at(flux.anchors) if flux else f
    breaks = [anchor.double for anchor in flux.anchors[1:-1]] if flux else []
    for i, anchor in enumerate(f.anchors):
        causes = [existence.divergence(f, side) for side in f.sides(i)]
        cause = next(filter(None, causes[::-1]), None)
        index = breaks.index(anchor.double) + 1 if anchor.double in breaks else 0
        if not cause and flux and index and existence.jump(flux, index) is not None:
            cause = "the flux jumps, which is a point load"
        if cause:
            raise InputError(
                f"f is not integrable at {interval.place(anchor.double)}: {cause}. "
                f"Choose a smoother u{', with exponents above alpha - 1' if flux else ''}"
            )
