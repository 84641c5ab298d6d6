"""The limit of a function that has no expansion, from values ever closer to the point."""

from manufactured.calculus.multiprecision.context import Real, mp, size

#: A value that falls by this many bits from each sample to the next is taken to vanish.
_FALL_BITS = 8
#: Without a series, the limit of an integral is read at these halvings of the distance.
SHALLOW_DEPTHS = (100, 200, 300)


def limit_of(values: list[Real], bits: int) -> Real | None:
    """The limit that three or more values show beyond doubt, or None."""
    *_, first, second, third = values
    if size(third - second) <= size(third) - bits:
        return third
    if size(third) + _FALL_BITS <= size(second) and size(second) + _FALL_BITS <= size(first):
        return mp.zero
    steps = second - first, third - second
    is_growing = 0 < first / third < second / third < 0.9 if third else False
    return (
        mp.sign(third) * mp.inf if is_growing and 10 * abs(steps[1]) > 9 * abs(steps[0]) else None
    )
