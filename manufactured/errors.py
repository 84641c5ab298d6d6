"""The errors and warnings that users are meant to read."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from manufactured import InputError, manufacture
    >>> try:
    ...     manufacture("sine(x)", alpha=1.5)
    ... except InputError as error:
    ...     print(str(error).splitlines()[0])
    cannot read u at column 1: unknown function 'sine': did you mean sin?
    """


class AccuracyError(InputError):
    """A value cannot be computed to the promised accuracy, so none is returned.

    Examples
    --------
    >>> import math
    >>> from fracverify.reference import fractional_integral
    >>> fractional_integral(math.exp, 0.5, 1, digits=30)
    Traceback (most recent call last):
        ...
    manufactured.errors.AccuracyError: the function returns doubles, which cannot give 30 ...
    """


class OutsideError(InputError):
    """A point lies outside the interval of `variable`, by the signed share `excess` of it."""

    variable: str = ""
    excess: float = 0.0


class ReadingWarning(UserWarning):
    """Text has a likely second reading. The message says which one was taken."""


class AccuracyWarning(UserWarning):
    """A value is returned, but with less than the promised accuracy.

    Examples
    --------
    >>> import warnings
    >>> from fracverify import Problem, solve
    >>> from manufactured import AccuracyWarning
    >>> with warnings.catch_warnings(action="error", category=AccuracyWarning):
    ...     solve(Problem(alpha=1.5, f=1), tolerance=1e-9, max_elements=8)
    Traceback (most recent call last):
        ...
    manufactured.errors.AccuracyWarning: est = ... is above the tolerance 1e-09; ...
    """
