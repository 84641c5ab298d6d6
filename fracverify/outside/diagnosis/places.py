"""Where an error sits, and its profile along each variable."""

from collections.abc import Iterator, Sequence

import numpy as np

from fracverify.outside.grids import TIME, Domain, Sample, name_of
from fracverify.support.array_types import Floats
from fracverify.verdicts.results import Profile

# An error is local if its peak is this multiple of its median. That of t⁴, which is not, has 16.
PEAK, PEAK_AT_START = 30.0, 2.5
# A peak within this share of the interval from an end, or on the first points, sits at that end.
END_SHARE, END_POINTS = 0.05, 2
PROFILE_GRIDS, PROFILE_POINTS = 3, 400


def peaks_of(sample: Sample, domain: Domain) -> list[str]:
    """Return where the error peaks, such as "near x = 0", for each variable in which it does."""
    places = []
    for index, (variable, ends) in enumerate(domain.items()):
        points, errors = _largest_along(sample, index)
        if len(points) > 2 * END_POINTS + 1 and errors.any():
            places.append(_place_along(variable, ends, points, np.abs(errors)))
    return list(filter(None, places))


def smallest_step(sample: Sample, domain: Domain) -> float:
    """Return the shortest distance between two points along an axis, as a share of its interval."""
    axes = domain.shares(sample.grid.axes)
    return min(np.diff(np.unique(axis)).min(initial=np.inf) for axis in axes)


def is_graded(sample: Sample) -> bool:
    """Whether the steps in time differ by more than a factor of 2."""
    steps = np.diff(sample.grid.axes[-1])
    return bool(TIME in sample.domain and len(steps) > 2 and steps.max() > 2 * steps[:2].max())


def profiles_of(samples: Sequence[Sample], domain: Domain) -> Iterator[Profile]:
    """Yield the last grids' errors along each variable, through the finest one's worst point."""
    last = samples[-1]
    worst = np.unravel_index(np.abs(last.error).argmax(), last.error.shape)
    through = [np.broadcast_to(part, last.error.shape)[worst] for part in last.grid.points]
    for index, variable in enumerate(domain):
        for sample in samples[-PROFILE_GRIDS:]:
            if sample.grid.is_tensor:
                axes = sample.grid.axes
                line: list = [
                    abs(axis - at).argmin() for axis, at in zip(axes, through, strict=True)
                ]
                line[index] = slice(None)
                points, errors = axes[index], sample.error[tuple(line)]
            else:
                points, errors = _largest_along(sample, index)
            if len(points) > 1:
                points, errors = _thinned(points, errors, PROFILE_POINTS)
                label = name_of(sample.counts)
                yield Profile(label, variable, tuple(points.tolist()), tuple(errors.tolist()))


def _place_along(variable: str, ends: tuple[float, float], points: Floats, sizes: Floats) -> str:
    shares = (points - ends[0]) / (ends[1] - ends[0])
    # Sampled evenly, so that a graded grid's many points beside an end do not set the median.
    typical = np.median(np.interp(np.linspace(0, 1, 101), shares, sizes))
    first, last = shares < END_SHARE, shares > 1 - END_SHARE
    first[: END_POINTS + 1] = last[-END_POINTS - 1 :] = True
    middle = sizes[~first & ~last].max(initial=0.0)
    at_first, at_last = (
        sizes[part].max() >= max(PEAK_AT_START * typical, 1.2 * middle) for part in (first, last)
    )
    if variable == TIME:
        # Errors add up in time, so they are usually largest at the end.
        at_last = at_last and sizes[last].max() > PEAK_AT_START * middle
        if at_first or at_last:
            return f"in the {'first' if sizes[first].max() > sizes[last].max() else 'last'} steps"
    elif at_first or at_last:
        near = [
            f"{variable} = {end:g}" for end, at in zip(ends, (at_first, at_last), strict=True) if at
        ]
        return f"at the end{'s' * (len(near) - 1)} {' and '.join(near)}"
    if middle == sizes.max() and middle > PEAK * typical:
        return f"near {variable} = {points[sizes.argmax()]:.3g}"
    return ""


def _largest_along(sample: Sample, index: int) -> tuple[Floats, Floats]:
    """Return one coordinate, and the signed error that is largest over the other variables."""
    if not sample.grid.is_tensor:
        points = sample.grid.points[index]
        order = np.argsort(points)
        most = min(len(np.unique(points)), round(points.size ** (1 / len(sample.grid.points))))
        return _thinned(points[order], sample.error[order], most)
    rows = np.moveaxis(sample.error, index, 0).reshape(sample.error.shape[index], -1)
    return sample.grid.axes[index], rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)]


def _thinned(points: Floats, errors: Floats, most: int) -> tuple[Floats, Floats]:
    """Keep the largest error of each run of points, so that no spike is lost."""
    runs = np.array_split(np.arange(len(points)), min(most, len(points)))
    kept = [run[np.abs(errors[run]).argmax()] for run in runs]
    return points[kept], errors[kept]
