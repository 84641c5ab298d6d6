"""Tell the columns of errors from rates, costs and parameters."""

from collections.abc import Sequence

import numpy as np

from fracverify.outside.error_tables import labels, notation
from fracverify.outside.error_tables.sizes import Sizes
from fracverify.outside.files.saved import Ambiguous, Array

ERROR, RATE, OTHER = "error", "rate", "other"
#: A printed rate agrees this well with the slope of errors that are printed with two digits.
_AGREEMENT = 0.15
#: Rates lie between these, where errors are mostly smaller.
_RATE_RANGE = 0.1, 20.0


def values_of(cells: Sequence[str]) -> Array:
    """Return a column's values, with NaN for the cells that are not numbers."""
    return np.array([notation.value(cell) for cell in cells], dtype=float)


def classify(names: Sequence[str], columns: Sequence[Sequence[str]], sizes: Sizes) -> list[str]:
    """Return for each column whether it is an `ERROR`, a `RATE`, or `OTHER`."""
    values = [values_of(cells) for cells in columns]
    # The slopes of a column of sizes are ±1, which a stalled error can equal by chance.
    sloped = [
        i for i, name in enumerate(names) if i != sizes.position and not labels.size_kind(name)
    ]
    has_errors = any("err" in name.lower() for name in names)
    kinds = []
    for i, name in enumerate(names):
        is_other = labels.NO_ERROR.search(name) or labels.size_kind(name)
        if i == sizes.position or all(notation.value(cell) is None for cell in columns[i]):
            kinds.append(OTHER)
        elif _is_rate(name, values[i], [values[j] for j in sloped if j != i], sizes):
            kinds.append(RATE)
        elif "err" in name.lower() or (labels.ERROR.search(name) and not is_other):
            kinds.append(ERROR)
        else:
            is_whole = np.all(values[i] % 1 == 0) and values[i].any()
            is_setting = i < sizes.position and np.unique(values[i][values[i] > 0]).size < 2
            is_value = has_errors and name and not _falls(values[i], sizes)
            kinds.append(OTHER if is_other or is_whole or is_setting or is_value else "")
    for i in [i for i, kind in enumerate(kinds) if not kind]:
        kinds[i] = _by_values(i, names[i], values[i], kinds, sizes)
    return kinds


def _falls(values: Array, sizes: Sizes) -> bool:
    return not abs(values[sizes.elements.argmax()]) > abs(values[sizes.elements.argmin()]) / 2


def _by_values(position: int, name: str, values: Array, kinds: list[str], sizes: Sizes) -> str:
    """Classify a column whose label tells nothing, given what is known of the others."""
    if kinds.count("") + kinds.count(ERROR) == 1:
        return ERROR
    lengths = values * sizes.elements
    is_step = np.allclose(lengths, max(np.round(lengths[0]), 1), rtol=_AGREEMENT / 10, atol=0)
    if not name and is_step and position == sizes.position + 1:
        return OTHER
    known = np.abs(values[np.argsort(sizes.elements)])
    known = known[np.isfinite(known)]
    if not name and known.size > 1 and np.all(np.diff(known) >= 0) and known[-1] > 2 * known[0]:
        raise Ambiguous(
            f"column {position + 1} grows, and could be a cost or an error: label the columns, "
            "or choose the errors with --columns error=NUMBER"
        )
    return ERROR


def _is_rate(name: str, values: Array, others: Sequence[Array], sizes: Sizes) -> bool:
    """A label is not enough, since "2nd order" may stand above the errors of a scheme."""
    known = values[np.isfinite(values) & (values != 0)]
    typical = np.median(np.abs(known)) if known.size else 1.0
    is_sized = _RATE_RANGE[0] <= typical <= _RATE_RANGE[1]
    if labels.RATE.search(name):
        is_complete = known.size == values.size and np.all(known > 0)
        return bool(not is_complete or (is_sized and known.max() < 4 * known.min())) or any(
            _follows(values, other, sizes) for other in others
        )
    if "err" in name.lower():
        return False
    lacks_an_end = not (values[0] and values[-1] and np.isfinite(values[[0, -1]]).all())
    is_level = known.size > 1 and known.min() > known.max() / 2
    if lacks_an_end and is_sized and is_level and not labels.ERROR.search(name):
        return True
    return (is_sized or lacks_an_end) and any(_follows(values, other, sizes) for other in others)


def _follows(rates: Array, errors: Array, sizes: Sizes) -> bool:
    """Whether a column holds the slopes or the ratios of another, beside either of their rows."""
    ratios = np.abs(errors[:-1] / errors[1:])
    slopes = np.log(ratios) / np.log(sizes.elements[1:] / sizes.elements[:-1])
    for computed in (slopes, -slopes, ratios):
        for printed, spare in ((rates[1:], rates[0]), (rates[:-1], rates[-1])):
            both = np.isfinite(printed + computed)
            misses = np.abs(printed - computed)[both] / np.maximum(np.abs(computed[both]) / 2, 1)
            # Errors near 0 or 1 also agree with the slopes or ratios of a column that stalls.
            is_telling = not np.isfinite(spare) or np.any(np.abs(slopes[both]) > 3 * _AGREEMENT)
            if both.any() and is_telling and np.all(misses <= _AGREEMENT):
                return True
    return False


def likely_rates(names: Sequence[str], columns: Sequence[Array], count: int) -> list[int] | None:
    """Return the positions of `count` columns of rates, or None if they are not evident."""
    labelled = [i for i, name in enumerate(names) if labels.RATE.search(name)]
    sized = [
        i
        for i, values in enumerate(columns)
        if i and _RATE_RANGE[0] <= np.median(np.abs(values)) <= _RATE_RANGE[1]
    ]
    alternate = list(range(2, len(names), 2)) if len(names) % 2 and not any(names[1:]) else []
    return next((found for found in (labelled, sized, alternate) if len(found) == count), None)
