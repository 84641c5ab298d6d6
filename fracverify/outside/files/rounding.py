"""Bounds on the error that saving left in each value.

A value's own digits mislead: 0.5 may stand beside 0.3333333333333333. So the format is inferred
from the whole column. With D the most decimals and S the most significant digits in it, half a
unit in the coarser of these two places bounds the error of fixed and of floating formats alike.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fracverify.outside.files.saved import Array

#: Significant digits from which a column counts as saved in full.
_FULL = 15
#: Significant digits that show a notation's own precision, where a column mixes two notations.
_TELLING = 5
#: Nobody rounds an uneven grid to this many digits and saves u in full.
_SHORT = 3
#: Rounding leaves a last digit other than 0 nine times in ten; exact values far less often.
_SHARE_IF_ROUNDED = 0.6
#: A rounded decimal is a binary fraction once in 5 for each place: this many places are proof.
_BINARY_PLACES = 6
#: Of the 24 bits of a single, exact short fractions leave at least the last four empty.
_LAST_BITS = 0b1111
#: A solve by Fourier transforms leaves an imaginary part of up to this many units of rounding.
_IMAGINARY_UNITS = 100


@dataclass(frozen=True)
class _Digits:
    """For each value: the powers of ten of its first and last digit, and how it is written."""

    first: Array
    last: Array
    nonzero: NDArray[np.bool_]
    scientific: NDArray[np.bool_]
    padded: bool

    @property
    def count(self) -> Array:
        return np.where(self.nonzero, self.first - self.last + 1, 0)


def of_array(values: NDArray) -> Array:
    """Return the bounds for a binary array, from its type."""
    doubles = values.astype(float)
    if values.dtype.kind == "f" and values.dtype.itemsize < doubles.itemsize:
        return _half_spacing(values)
    return _with_binary_rounding(doubles, np.zeros(doubles.shape))


def of_texts(texts: Mapping[str, Sequence[str]], values: Mapping[str, Array]) -> dict[str, Array]:
    """Return the bounds for each variable and for u, from the digits saved."""
    digits = {role: _digits(texts[role], values[role]) for role in texts}
    bounds = {role: _decimal_bounds(digits[role], values[role]) for role in texts}
    for role in texts.keys() - {"u"}:
        if digits["u"].count.max() >= _FULL and _is_short_by_nature(digits[role]):
            bounds[role] = np.zeros(values[role].shape)
    return {role: _with_binary_rounding(values[role], bounds[role]) for role in texts}


def of_column(texts: Sequence[str], values: Array) -> Array:
    """Return the bounds for one column of values, from the digits saved."""
    return of_texts({"u": texts}, {"u": values})["u"]


def from_sample(sample: Array, bounds: Array, values: Array) -> Array:
    """Return the bounds for a whole column, given those for a sample of it.

    No format rounds a value more coarsely than a larger one in the same notation. So each value
    gets the larger bound of its two neighbours in the sample, and a tenfold one in each decade
    beyond it.
    """
    order = np.argsort(np.abs(sample))
    sizes, bounds, magnitudes = np.abs(sample[order]), bounds[order], np.abs(values)
    between = np.maximum(np.append(bounds, bounds[-1]), np.append(bounds[0], bounds))
    result = between[np.searchsorted(sizes, magnitudes)]
    beyond = magnitudes > (sizes[-1] or np.inf)
    result[beyond] *= 10 ** (np.floor(np.log10(magnitudes[beyond])) - np.floor(np.log10(sizes[-1])))
    return result


def is_real(imaginary: float, real: NDArray) -> bool:
    """Whether the largest imaginary part is at most the rounding of the real parts."""
    unit = np.finfo(real.dtype if real.dtype.kind == "f" else float).eps
    return not imaginary or bool(imaginary <= _IMAGINARY_UNITS * unit * np.abs(real).max())


def _digits(texts: Sequence[str], values: Array) -> _Digits:
    first, last, scientific, padded = [], [], [], False
    for text, finite in zip(texts, np.isfinite(values).tolist(), strict=True):
        mantissa, _, exponent = (text if finite else "0").partition("e")
        whole, _, decimals = mantissa.lstrip("+-").partition(".")
        last.append(int(exponent or 0) - len(decimals))
        first.append(last[-1] + len((whole + decimals).lstrip("0")) - 1)
        scientific.append(bool(exponent))
        padded |= len(decimals) > 1 and decimals.endswith("0")
    nonzero = np.isfinite(values) & (values != 0)
    return _Digits(
        np.array(first, float), np.array(last, float), nonzero, np.array(scientific), padded
    )


def _decimal_bounds(digits: _Digits, values: Array) -> Array:
    if not digits.padded and _are_binary_fractions(digits, values):
        return np.zeros(values.shape)
    count = digits.count
    # The exponent of a zero in scientific notation says nothing about its place.
    placed = digits.nonzero | ~digits.scientific
    if not placed.any():
        return np.zeros(values.shape)

    def places(group: NDArray[np.bool_]) -> Array:
        floating = np.where(digits.nonzero, digits.first - count[group].max() + 1, -np.inf)
        return np.maximum(digits.last[group].min(), floating)

    place = places(placed)
    # Spreadsheets give small values an exponent and fewer digits, to fill the same width.
    for group in (digits.scientific & placed, ~digits.scientific):
        if count.max() < _FULL and count[group].max(initial=0) >= _TELLING:
            place = np.where(group & digits.nonzero, places(group), place)
    return 10.0 ** np.minimum(place, np.finfo(float).maxexp * np.log10(2) - 1) / 2


def _are_binary_fractions(digits: _Digits, values: Array) -> bool:
    """Whether all values are such as 0.5 and 0.1875, whose decimals end by themselves."""
    decimals = np.where(digits.nonzero, np.maximum(-digits.last, 0), 0)
    if digits.count.max() >= _FULL or decimals.sum() < _BINARY_PLACES or decimals.max() > 2 * _FULL:
        return False
    return bool(np.all((values * 2**decimals)[digits.nonzero] % 1 == 0))


def _is_short_by_nature(digits: _Digits) -> bool:
    """Whether a column's digits end because its values do, as in 0.01, 0.04, 0.09."""
    count, last = digits.count[digits.nonzero], digits.last[digits.nonzero]
    if digits.padded or not count.size:
        return False
    share = np.mean((count == count.max()) | (last == last.min()))
    return bool(count.max() <= _SHORT or share < _SHARE_IF_ROUNDED)


def _with_binary_rounding(values: Array, bounds: Array) -> Array:
    """Add the rounding to doubles, or to singles if the values were held as such."""
    with np.errstate(all="ignore"):
        singles = values.astype(np.float32)
        spacing = _half_spacing(singles)
        slack = bounds + 2 * _half_spacing(values)
        # Only digits beyond a single's own can show that a value is one.
        telling = (2 * slack < spacing) & (singles.view(np.uint32) & _LAST_BITS != 0)
        chance = np.prod(slack[telling] / spacing[telling])
        if np.all(np.abs(values - singles) <= slack) and chance < 5.0**-_BINARY_PLACES:
            return bounds + spacing
        # The shortest decimal that identifies a single may be half a spacing away from it.
        if bounds.any() and all(
            float(str(single)) == value for single, value in zip(singles, values, strict=True)
        ):
            return np.where(bounds > 0, np.maximum(bounds, 2 * spacing), 0) + _half_spacing(values)
        return bounds + _half_spacing(values)


def _half_spacing(values: NDArray) -> Array:
    with np.errstate(all="ignore"):
        return np.spacing(np.abs(values)).astype(float) / 2
