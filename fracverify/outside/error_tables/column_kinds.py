"""Tell the columns of errors from rates, costs and parameters."""

import re
from collections.abc import Sequence

import numpy as np

from fracverify.outside.error_tables import labels
from fracverify.outside.error_tables.sizes import Sizes
from fracverify.outside.files import names as vocabulary
from fracverify.outside.files import rounding
from fracverify.outside.files.cells import decimal, is_missing, value, values_of
from fracverify.outside.files.saved import Ambiguous, Array

#: A doubtful column is probably no error, but stands in the way of a pass if it misses the order.
ERROR, RATE, OTHER, DOUBTFUL, EMPTY = "error", "rate", "other", "doubtful", "empty"
#: A printed rate agrees this well with the slope of errors that are printed with two digits.
_AGREEMENT = 0.15
#: A column with no blank has to agree this well, since errors can be as large as rates.
_CLOSE = 0.05
#: Rates lie between these, where errors are mostly smaller.
_RATE_RANGE = 0.1, 20.0
#: A value of u, whose size is taken as 1, exceeds the first, and settles to the second share.
_VALUE_SIZE, _SETTLED = 0.1, 0.05
#: A ratio such as an effectivity index, which is level too, exceeds this.
_SMALL = 0.5
#: Whole numbers beyond this count nothing: they are errors that have blown up.
_MOST = 1e10
# An overflow of a Fortran format, or a number in an unknown wrapping.
_GARBLED = re.compile(r"\*{3}|[0-9][eE]-[0-9]+(?![0-9 ]*[mμ]?s$)")


def classify(
    names: Sequence[str], columns: Sequence[Sequence[str]], sizes: Sizes, is_chosen: bool
) -> list[str]:
    """Return the kind of each column. If the user has chosen the errors, only rates matter."""
    values = [values_of(cells) for cells in columns]
    # The slopes of a column of sizes are ±1, which a stalled error can equal by chance.
    sloped = [
        i for i, name in enumerate(names) if i != sizes.position and not labels.size_kind(name)
    ]
    complete = [
        i
        for i in sloped
        if abs(values[i][sizes.elements.argmin()]) > 0 or not labels.RATE.search(names[i])
    ]
    has_errors = any("err" in name.lower() for name in names)
    kinds = []
    for i, name in enumerate(names):
        known = np.abs(values[i][np.argsort(sizes.elements)])
        is_other = labels.NO_ERROR.search(name) or labels.size_kind(name)
        is_error = "err" in name.lower() or (labels.ERROR.search(name) and not is_other)
        follows = any(_follows(values[i], values[j], sizes) for j in complete if j != i)
        # No cost falls steadily, and no rate that is not a slope of the table.
        falls = known[~np.isnan(known)]
        is_falling = falls.size > 1 and np.all(np.diff(falls) < 0) and falls[-1] < 0.75 * falls[0]
        is_spanned = names[i - 1 : i] == [name] and not known[0] > 0
        if i == sizes.position:
            kinds.append(OTHER)
        elif all(value(cell) is None for cell in columns[i]):
            has_failed = not is_other and any(map(_GARBLED.search, columns[i]))
            has_words = "err" in name.lower() and not all(map(is_missing, columns[i]))
            # pandas saves a column of NaN as empty cells.
            is_lost = "err" in name.lower() and names.count(name) == 1 and not any(columns[i])
            kinds.append(ERROR if has_failed or has_words else DOUBTFUL if is_lost else EMPTY)
        elif _is_rate("" if is_spanned else name, values[i], follows):
            is_sure = follows or not (is_falling or (known[0] > 0 and not name))
            kinds.append(RATE if is_sure else DOUBTFUL)
        elif is_error:
            kinds.append(ERROR)
        elif is_other:
            # Nor does a cost settle at a small value that is written with an exponent.
            is_stalled = 0 < np.ptp(falls[-3:]) < _SETTLED * falls[-1] < _SETTLED * _SMALL
            is_stalled &= all("e" in cell.lower() for cell in columns[i])
            is_doubtful = (is_falling or is_stalled) and i in sloped and i > sizes.position
            is_doubtful &= bool(np.any(falls % 1))
            kinds.append(DOUBTFUL if is_doubtful else OTHER)
        elif (np.all(known % 1 == 0) and 0 < known.max() < _MOST) or (
            i < sizes.position and np.unique(known[known > 0]).size < 2
        ):
            kinds.append(OTHER)
        elif has_errors and name and known[-1] > known[0] / 2:
            is_settled = known[-1] > _VALUE_SIZE and np.ptp(known[-2:]) < _SETTLED * known[-1]
            is_u = vocabulary.rank(name, "u", "x") == vocabulary.PLAIN or name.startswith(
                ("u_", "u(")
            )
            kinds.append(OTHER if is_settled or is_u or np.ptp(known) == 0 else DOUBTFUL)
        else:
            kinds.append("")
    for i in [i for i, kind in enumerate(kinds) if not kind and not is_chosen]:
        is_alone = kinds.count("") + kinds.count(ERROR) == 1
        kinds[i] = ERROR if is_alone or names[i] else _by_values(i, columns[i], sizes)
    return kinds


def _by_values(position: int, cells: Sequence[str], sizes: Sizes) -> str:
    """Classify a column without a label, which is not the only one that could be an error."""
    values = values_of(cells)
    if position == sizes.position + 1 and np.all(values > 0) and np.isfinite(values).all():
        # An error of first order is nearly L/N, but only a step is L/N in each of its digits.
        texts = [decimal(cell) or f"{value(cell):.17e}" for cell in cells]
        bounds = rounding.of_column(texts, values) * (1 + 1e-9)
        for count in (sizes.elements + shift for shift in (0, -1, 1)):
            misses = np.abs(max(np.round(values[-1] * count[-1]), 1) / count - values)
            if np.all(misses <= bounds):
                is_proof = np.any(bounds < values / 200) or np.allclose(misses, 0, atol=1e-15)
                return OTHER if is_proof else DOUBTFUL
    known = np.abs(values[np.argsort(sizes.elements)])
    known = known[np.isfinite(known)]
    if known.size > 1 and np.all(np.diff(known) >= 0) and known[-1] > 2 * known[0]:
        raise Ambiguous(
            f"column {position + 1} grows, and could be a cost or an error: label the columns, "
            "or choose the errors with --columns error=NUMBER"
        )
    return ERROR


def _is_rate(name: str, values: Array, follows: bool) -> bool:
    """A label is not enough, since "2nd order" may stand above the errors of a scheme."""
    known = values[np.isfinite(values) & (values != 0)]
    typical = np.median(np.abs(known)) if known.size else 1.0
    is_sized = _RATE_RANGE[0] <= typical <= _RATE_RANGE[1]
    lacks_an_end = not (values[0] and values[-1] and np.isfinite(values[[0, -1]]).all())
    if labels.RATE.search(name):
        is_complete = known.size == values.size and np.all(known > 0)
        is_level = is_sized and known.size and known.max() < 4 * known.min()
        is_small = typical < _RATE_RANGE[0] and np.all(known > 0)
        return bool(follows or is_level or not (is_complete or is_small))
    if "err" in name.lower() or (labels.ERROR.search(name) and not lacks_an_end):
        return False
    is_level = known.size > 1 and known.min() > known.max() / 2
    if lacks_an_end and is_sized and is_level and not labels.ERROR.search(name):
        return True
    return (is_sized or lacks_an_end) and follows


def _follows(rates: Array, errors: Array, sizes: Sizes) -> bool:
    """Whether a column holds the slopes or the ratios of another, beside either of their rows."""
    order = np.argsort(sizes.elements)
    rates, ratios = rates[order], np.abs(errors[order][:-1] / errors[order][1:])
    slopes = np.log(ratios) / np.diff(np.log(sizes.elements[order]))
    for computed in (slopes, -slopes, ratios):
        for printed, spare in ((rates[1:], rates[0]), (rates[:-1], rates[-1])):
            both = np.isfinite(printed + computed)
            misses = np.abs(printed - computed)[both] / np.maximum(np.abs(computed[both]) / 2, 1)
            # Errors near 0 or 1 also agree with the slopes or ratios of a column that stalls.
            is_blank = spare == 0 or (np.isnan(spare) and np.isnan(rates[0]))
            is_telling = is_blank or np.all(slopes[both] > 3 * _AGREEMENT)
            if both.any() and is_telling and np.all(misses <= (_AGREEMENT if is_blank else _CLOSE)):
                return True
    return False


def likely_rates(names: Sequence[str], columns: Sequence[Array], count: int) -> list[int] | None:
    """Return the positions of `count` columns of rates, or None if they are not evident."""
    labelled = [i for i, name in enumerate(names) if labels.RATE.search(name)]
    sized = [
        i
        for i, values in enumerate(columns)
        if i and values.size and _RATE_RANGE[0] <= np.median(np.abs(values)) <= _RATE_RANGE[1]
    ]
    alternate = list(range(2, len(names), 2)) if len(names) % 2 and not any(names[1:]) else []
    return next((rates for rates in (labelled, sized, alternate) if len(rates) == count), None)
