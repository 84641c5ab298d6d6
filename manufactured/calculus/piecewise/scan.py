"""A rough look at a formula in doubles. What it finds is confirmed in high precision."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np
import sympy

from manufactured.calculus.arithmetic import Arithmetic, Array, Operation, Translator
from manufactured.calculus.multiprecision.balls import NotReal
from manufactured.calculus.multiprecision.context import BASE_BITS, LOCK, mp
from manufactured.calculus.multiprecision.opaque import Opaque
from manufactured.calculus.multiprecision.program import CompiledFormula, exactly
from manufactured.parsing import x

#: Cells of the grid, for formulas that NumPy can evaluate and for those that need mpmath.
_CELLS, _SLOW_CELLS = 8191, 509
#: A feature this wide cannot fall between the samples of an interpolation.
_WIDE = 2.0**-7
#: Powers up to this one are too blunt to make a narrow feature.
_BLUNT = 16
#: Each round narrows a bracket eightfold.
_ZOOMS = 14
_MOST_LANDMARKS = 1000


@lru_cache(maxsize=256)
def _translated(expr: sympy.Expr) -> tuple[Arithmetic, bool]:
    """The steps of `expr`, and whether NumPy can do them all. mpmath does the others."""
    routines: dict[str, Callable[[Array], Array]] = {}

    def by_mpmath(call: sympy.Expr) -> Operation:
        name = f"routine{len(routines)}"
        routines[name] = np.vectorize(partial(_rough_value, CompiledFormula(call)), otypes=[float])
        return Operation(name, (Operation("x"),))

    with LOCK:
        tree = Translator(
            {x: Operation("x")},
            other=by_mpmath,
            number=lambda c: _rough_value(CompiledFormula(c), 0.0),
        )(expr)
    return Arithmetic(tree, ["x"], routines), not routines


def _rough_value(program: CompiledFormula, point: float) -> float:
    with LOCK, suppress(NotReal):
        value, error = program.run(exactly(mp.mpf(point))(BASE_BITS), BASE_BITS)
        return float(value) if error < math.inf else math.nan
    return math.nan


def sampler(expr: sympy.Expr) -> Callable[[Array], Array]:
    """A function that gives rough values of `expr`, and NaN where it has none."""
    steps, _ = _translated(expr)
    return np.errstate(all="ignore")(lambda points: np.full(points.shape, steps([points])))


@np.errstate(all="ignore")
def grid(expr: sympy.Expr, low: float, high: float) -> Array:
    """Points strictly between `low` and `high`, crowded towards both."""
    cells = _CELLS if _translated(expr)[1] else _SLOW_CELLS
    near = (high - low) / cells * 2.0 ** -np.arange(1, 41)
    points = np.concatenate([low + near[::-1], np.linspace(low, high, cells + 1), high - near[:]])
    points = np.unique(points)
    return points[(points > low + 8 * math.ulp(low)) & (points < high - 8 * math.ulp(high))]


@lru_cache(maxsize=256)
def landmarks(expr: sympy.Expr, low: float, high: float) -> tuple[float, ...]:
    """Points inside the narrow features of `expr`, which every approximation must also match.

    A spike such as exp(-10⁹ (x - 0.3)²) is invisible to samples and to series. But it lies at a
    zero or an extremum of some function's argument, and that argument is tame.
    """
    marks: set[float] = set()
    for node in expr.atoms(sympy.Function, sympy.Pow):
        if isinstance(node, (sympy.sin, sympy.cos)):
            continue
        if isinstance(node, Opaque):
            marks.update(point for point in node.landmarks() if low < point < high)
        elif node.is_Pow and node.exp.has(x):
            marks |= _narrow(node.exp * sympy.log(node.base), low, high, None)
        elif node.is_Pow and not (node.exp.is_Integer and 0 < node.exp <= _BLUNT):
            marks |= _narrow(node.base, low, high, 1 / max(2, abs(float(node.exp))))
        elif not node.is_Pow:
            marks |= _narrow(node.args[-1], low, high, 0.5 if isinstance(node, sympy.log) else None)
    return tuple(sorted(marks))


@np.errstate(all="ignore")
def _narrow(argument: sympy.Expr, low: float, high: float, relative: float | None) -> set[float]:
    """Zeros and extrema from which `argument` soon moves by 1, or by a `relative` amount."""
    if argument == x or not argument.has(x):
        return set()
    sample = sampler(argument)
    points = grid(argument, low, high)
    values = sample(points)
    marks: set[float] = set()
    for measure in (np.abs, np.positive, np.negative):
        heights = measure(values)
        lowest = (heights[1:-1] < heights[:-2]) & (heights[1:-1] <= heights[2:])
        cells = np.flatnonzero(lowest)[:_MOST_LANDMARKS]
        if not cells.size:
            continue
        left, right, rows = points[cells], points[cells + 2], np.arange(cells.size)
        for _ in range(_ZOOMS):
            trial = np.linspace(left, right, 17, axis=1)
            best = np.clip(np.argmin(measure(sample(trial)), axis=1), 1, 15)
            left, right = trial[rows, best - 1], trial[rows, best + 1]
        steps = np.minimum(_WIDE, (high - left) / 2)[:, None] * 2.0 ** -np.arange(48)
        centre = sample(left)[:, None]
        scale = 1.0 if relative is None else relative * np.abs(centre)
        first = np.argmax(np.abs(sample(left[:, None] + steps) - centre) <= scale, axis=1)
        narrow = first > 0
        marks |= {*left[narrow].tolist(), *(left + steps[rows, first])[narrow].tolist()}
    return marks
