"""Every number on which a verdict depends. docs/verdicts.md shows where each is used."""

from numbers import Real

from manufactured.errors import InputError

# Slopes.

#: How far a slope may miss its rate: above the 0.5/ln N that a borderline singularity costs, and
#: far below a lost order.
TOLERANCE = 0.1
#: Slopes that differ by less than this agree.
SETTLED = 0.15
#: After a sign change or under a logarithm, a shortfall d closes by 0.69·d² per doubling of N.
#: A slope that gains less than this multiple of d² is not approaching the rate.
CLOSING = 0.3
#: Terms of higher order can take the share COARSE_CELLS/N off a slope.
COARSE_CELLS = 8.0
#: Between meshes closer than this, a slope is mostly noise.
MIN_STEP = 1.4
#: An error that falls by less than this factor can look spectral before it turns algebraic.
SPECTRAL_FALL = 1e4

# Parts of a whole.

#: A part below this share of the whole does not change how the whole behaves.
MINOR = 0.25
#: A part below this share is within the scatter of the whole.
SCATTER = 0.05
#: A factor that is wrong by this much must show, or else its term is not tested.
VISIBLE = 0.01
#: An estimate of an error is good to this factor.
MARGIN = 3.0
#: A part that is this many times another one dominates it.
DOMINANT = 10.0

# Floors, relative to the size of u.

#: Rounding can exceed its estimate, and disturb the slopes of errors above it, by this factor.
NOISE_BAND = 100.0
#: Round-off in doubles, times a condition number, reaches this.
DOUBLE_FLOOR = 1e-9
#: An iteration with the usual tolerance of 1e-6 leaves this, or DOMINANT times as much if the
#: tolerance is that of a residual.
TOLERANCE_FLOOR = 2e-6
#: Single precision, or a tolerance that a condition number amplifies, can stop an error this high.
NOISE_FLOOR = 1e-3
#: The error that an iteration leaves can itself sink as the grid is refined, up to this slope.
SINKING = 0.75

# What is expected of a scheme that nobody has shown us.

#: A variable with n cells and order k leaves an error below (UNREFINED_CELLS/n)^k of u.
UNREFINED_CELLS = 20.0
#: A product of two variables' errors is subtracted if it is at most this multiple of the rest: in
#: space, where it falls at the order of the scheme, and in time, where it has an initial layer.
REMOVABLE = (5.0, 0.5)
#: An order lost in the leading term leaves an error of at least this share of (2πh)^(order - 1) in
#: that term: at order 1, where the term is then wrong, and from order 2 on. Grünwald's is 1 - α/2.
LOST_ORDER_SHARES = (0.3, 0.01)


def tolerance(rate: float, adaptive: bool = False) -> float:
    """Return how far below `rate` a slope may lie. A low rate gets less, so no stall can pass."""
    return min(TOLERANCE + (SCATTER * rate if adaptive else 0.0), MINOR * rate)


def reach(floor: float) -> float:
    """Return the largest relative error that counts as having reached a stated floor."""
    return max(MARGIN * floor, DOMINANT * min(floor, TOLERANCE_FLOOR))


def check_floor(floor: object) -> None:
    """Raise InputError unless `floor` is None or a relative error."""
    if floor is not None and not (isinstance(floor, Real) and 0 <= float(floor) < 1):
        raise InputError(
            f"the floor {floor!r} is not allowed: use a relative error below 1, such as 1e-6"
        )
