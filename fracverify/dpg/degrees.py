"""Polynomial degrees of the trial and test spaces."""

from dataclasses import dataclass
from numbers import Integral

from manufactured.errors import InputError

# Beyond these, smooth solutions reach rounding on a single element.
MAX_TRIAL_DEGREE = 16
MAX_TEST_DEGREE = 24


@dataclass(frozen=True, init=False)
class Degrees:
    """The four polynomial degrees of the DPG method.

    On each element, the trial functions are σ = u' in P_p and u in P_q, and the test functions are
    τ in P_m and v in P_n. For a smooth u, the error falls at least like h^(min(p, q) + 1).

    Parameters
    ----------
    p, q
        Degrees of σ and of u.
    m, n
        Degrees of the test functions τ and v; ``max(p, q) + 2`` by default. Only τ' meets u and
        only v' meets the flux, so a unique solution needs ``m > q`` and ``n > p``.

    Raises
    ------
    InputError
        If p or q is not a whole number from 0 to 16, or m or n is too low or above 24.

    Examples
    --------
    >>> from fracverify import Degrees
    >>> Degrees(2, 1)
    Degrees(p=2, q=1, m=4, n=4)
    >>> print(Degrees(p=0, q=0, n=3))
    p = 0, q = 0, m = 2, n = 3
    """

    p: int
    q: int
    m: int
    n: int

    def __init__(self, p: int = 1, q: int = 1, m: int | None = None, n: int | None = None) -> None:
        self._set("p", p, MAX_TRIAL_DEGREE)
        self._set("q", q, MAX_TRIAL_DEGREE)
        default = max(self.p, self.q) + 2
        self._set("m", default if m is None else m, MAX_TEST_DEGREE)
        self._set("n", default if n is None else n, MAX_TEST_DEGREE)
        if self.m <= self.q or self.n <= self.p:
            raise InputError(
                f"the test degrees m = {self.m}, n = {self.n} are too low for a unique solution "
                f"with p = {self.p}, q = {self.q}: use m ≥ {self.q + 1} and n ≥ {self.p + 1}, "
                f"or leave them out to get {default}"
            )

    def _set(self, name: str, value: object, limit: int) -> None:
        if (
            isinstance(value, bool)
            or not isinstance(value, Integral)
            or not 0 <= int(value) <= limit
        ):
            raise InputError(
                f"the degree {name} = {value!r} is not allowed: "
                f"use a whole number from 0 to {limit}"
            )
        object.__setattr__(self, name, int(value))

    @property
    def has_estimator(self) -> bool:
        """Whether there are more equations than unknowns. If not, est is always zero."""
        return self.m + self.n > self.p + self.q + 2

    def __str__(self) -> str:
        return f"p = {self.p}, q = {self.q}, m = {self.m}, n = {self.n}"
