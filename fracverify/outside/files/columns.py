"""Decide which columns are the variables and which is u.

The user's choice comes first, then names, then positions. A column is never taken for u by its
position if another could be, since that other might hold the exact solution.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fracverify.outside.files import names, stated
from fracverify.outside.files.request import Request, find_column, listed
from fracverify.outside.files.saved import Ambiguous, Choice, Column, Unreadable

#: A coordinate that a mesh generator holds fixed may still vary by this much.
_FLAT = 1e-13
#: A straight line that was saved with six digits is straight to this share of its rise.
_STRAIGHT = 1e-5


def choose(columns: Sequence[Column], request: Request, place: str = "") -> Choice:
    """Return the columns of the variables and of u. `place` is where their names stand."""
    return _Chooser(columns, request, place).choose()


def is_counter(column: Column) -> bool:
    """Whether a column just numbers the rows, in any order."""
    if column.values is None or len(column.shape) != 1:
        return False
    values = column.values.real.ravel()
    if values.size <= 2 or values[0] % 1 or not np.all(np.abs(values) <= values.size):
        return False
    return bool(np.all(np.diff(np.sort(values)) == 1))


def _is_flat(column: Column) -> bool:
    if column.values is None or not column.shape:
        return False
    values = column.values.real.astype(float, copy=False)
    return bool(np.ptp(values) <= _FLAT * max(1.0, abs(values.flat[0])))


def _is_idle(column: Column) -> bool:
    """Whether a column repeats one value of a coordinate, or of a count such as nt."""
    return (names.is_coordinate(column.name) or stated.is_count(column.name)) and _is_flat(column)


def _could_be_u(column: Column) -> bool:
    if column.values is None or not column.shape or names.NOT_COMPUTED.search(column.name):
        return False
    return not (
        names.NOT_A_SOLUTION.fullmatch(column.name) or _is_idle(column) or is_counter(column)
    )


class _Chooser:
    def __init__(self, columns: Sequence[Column], request: Request, place: str) -> None:
        self.columns, self.request, self.place = columns, request, place
        self.found: dict[str, int] = {}

    def choose(self) -> Choice:
        self._take_chosen()
        for role in self.request.roles:
            if role not in self.found:
                self._take_by_name(role)
        named = any(variable in self.found for variable in self.request.domain)
        by_name = set(self.found)
        self._take_by_position()
        for column in (self.columns[i] for i in self.found.values()):
            if column.defect:
                raise Unreadable(f"{column.label} {column.defect}", self.place)

        positions = {role: self.found[role] for role in self.request.roles if role in self.found}
        labels = {role: self.columns[i].label for role, i in positions.items()}
        shape = self.columns[positions["u"]].shape
        others = [c for c in self._free().values() if c.values is not None and c.shape == shape]
        others = [column for column in others if not (_is_idle(column) or is_counter(column))]
        remarks = self._remarks(labels, by_name, others)
        return Choice(positions, labels, tuple(c.label for c in others), remarks, named)

    def _free(self) -> dict[int, Column]:
        return {i: c for i, c in enumerate(self.columns) if i not in self.found.values()}

    def _rank(self, column: Column, role: str) -> int | None:
        return names.rank(column.name, role, self.request.domain)

    def _fits(self, column: Column) -> bool:
        """Whether an array has no more axes than the problem, unlike a solver's matrix."""
        return 0 < len(column.shape) <= len(self.request.domain)

    def _take_chosen(self) -> None:
        labels = [column.label for column in self.columns]
        for role, wanted in self.request.chosen.items():
            position = find_column(wanted, labels, self.place)
            if position in self.found.values():
                raise Ambiguous(f"--columns uses {labels[position]!r} twice: use it once")
            self.found[role] = position

    def _take_by_name(self, role: str) -> None:
        ranks = {
            i: (not self._fits(column), column.aside, level)
            for i, column in self._free().items()
            if column.shape
            and (self._fits(column) or not column.aside)
            and (level := self._rank(column, role)) is not None
        }
        ranks = {i: ranks[i] for i in ranks if not self._is_misnamed(i, role)}
        # A struct's name can mark its fields as exact, as in reference.u.
        unmarked = [i for i in ranks if not names.NOT_COMPUTED.search(self.columns[i].label)]
        best = min((ranks[i] for i in unmarked or ranks), default=None)
        matches = [i for i in unmarked or ranks if ranks[i] == best]
        if role != "u":
            matches = self._plainest(matches, role)
        if len(matches) > 1:
            first, second = (self.columns[i].label for i in matches[:2])
            raise Ambiguous(
                f"it is ambiguous which of {first!r} and {second!r} is {role}: "
                f"choose with --columns {role}=NAME",
                self.place,
            )
        if matches:
            self.found[role] = matches[0]

    def _plainest(self, matches: list[int], variable: str) -> list[int]:
        """Prefer x to x_h, t to T and an axis to its mesh grid, and count equal arrays once."""
        preferences: tuple[Callable[[Column], bool], ...] = (
            lambda column: names.key(column.name) == variable,
            lambda column: column.name == "t",
            lambda column: len(column.shape) == 1,
        )
        for is_preferred in preferences:
            matches = [i for i in matches if is_preferred(self.columns[i])] or matches
        arrays = [np.ravel(np.asarray(self.columns[i].values)) for i in matches]
        return matches[:1] if all(np.array_equal(a, arrays[0]) for a in arrays[1:]) else matches

    def _is_misnamed(self, position: int, role: str) -> bool:
        """Whether y is a coordinate and not u, or T a temperature and not t."""
        column = self.columns[position]
        if role == "t" and column.name == "T" and "u" not in self.found:
            return all(self._rank(other, "t") is not None for other in self._rivals(position))
        if role != "u" or not names.is_coordinate(column.name):
            return False
        rivals = self._rivals(position)
        if not rivals or _is_flat(column):
            return bool(rivals)
        has_z = any(self._rank(other, "z") == names.PLAIN for other in self._free().values())
        rivals = [other for other in rivals if self._rank(other, "z") != names.PLAIN]
        return bool(rivals) and (has_z or self._is_straight(column))

    def _rivals(self, position: int) -> list[Column]:
        """The other columns that could be u."""
        return [
            column
            for i, column in self._free().items()
            if i != position and self._fits(column) and _could_be_u(column)
        ]

    def _is_straight(self, column: Column) -> bool:
        """Whether a column is a linear function of the first variable, as along a slanted line."""
        along = self.columns[next(iter(self.found.values()))] if self.found else None
        if along is None or along.values is None or column.values is None:
            return False
        if along.shape != column.shape or along.values.size < 3:
            return False
        x, y = along.values.real.ravel().astype(float), column.values.real.ravel().astype(float)
        ends = [x.argmin(), x.argmax()]
        return bool(np.abs(np.interp(x, x[ends], y[ends]) - y).max() <= _STRAIGHT * np.ptp(y))

    def _take_by_position(self) -> None:
        missing = [role for role in self.request.roles if role not in self.found]
        free = {i: c for i, c in self._free().items() if c.shape and not c.aside}
        if self.request.may_lack_time and "t" in missing:
            numeric = sum(column.values is not None for column in free.values())
            has_names = any(role not in self.request.chosen for role in self.found)
            if has_names or numeric != len(missing):
                missing.remove("t")
        extras: tuple[Callable[[Column], bool], ...] = (
            lambda column: column.values is None and not column.defect,
            is_counter,
            lambda column: not self._fits(column),
            _is_idle,
            lambda column: bool(names.NOT_COMPUTED.search(column.name)),
            lambda column: missing == ["u"] and not names.COMPUTED.search(column.name),
        )
        rivalled = False
        for step, is_extra in enumerate(extras):
            if len(free) > len(missing) > 0:
                rivalled = step > 1
                kept = {i: column for i, column in free.items() if not is_extra(column)}
                free = kept if len(kept) >= len(missing) else free
        if missing and len(free) != len(missing):
            raise self._undecided()
        self.found |= dict(zip(missing, free, strict=False))
        if "u" not in self.request.chosen:
            self._check_u("u" in missing, rivalled)

    def _check_u(self, by_position: bool, rivalled: bool) -> None:
        """Refuse a u that is probably something else."""
        u, others = self.columns[self.found["u"]], self._free().values()
        if names.NOT_COMPUTED.search(u.name):
            raise Ambiguous(
                f"{u.label!r} does not look like the computed solution: "
                f"if it is, say so with --columns u={u.label}",
                self.place,
            )
        namesakes = [other for other in others if self._rank(other, "u") == names.PLAIN]
        for other in namesakes:
            if other.defect and not other.aside and self._rank(u, "u") != names.PLAIN:
                raise Unreadable(f"{other.label} {other.defect}", self.place)
        if _is_idle(u) and any(_is_idle(c) or (c.name and c.values is None) for c in others):
            raise self._undecided()
        contested = rivalled or namesakes or any(other.defect for other in others)
        # Beside c_exact, c is a concentration and not a coefficient.
        paired = any(other.name.startswith(f"{u.name}_") for other in others)
        if by_position and contested and names.NOT_A_SOLUTION.fullmatch(u.name) and not paired:
            raise self._undecided()

    def _undecided(self) -> Ambiguous:
        *variables, _ = self.request.roles
        shown = [column for column in self.columns if column.shape or column.defect]
        if any(column.name for column in shown):
            content = f"it holds {listed([column.label for column in shown])}"
        else:
            content = f"{len(shown)} unnamed columns"
        example = ",".join(f"{role}={i}" for i, role in enumerate(self.request.roles, start=1))
        return Ambiguous(
            f"it is ambiguous which are {', '.join(variables)} and u ({content}): "
            f"name them so, or choose by name or number, as in --columns {example}",
            self.place,
        )

    def _remarks(
        self, labels: dict[str, str], by_name: set[str], others: list[Column]
    ) -> tuple[str, ...]:
        """Say what was assumed, where another reading is possible."""
        remarks = []
        if len(labels.keys() - by_name - {"u"}) > 1:
            remarks.append(
                f"the names do not tell the variables apart, so the columns are taken as "
                f"{', '.join(labels)}, in this order: --columns states another"
            )
        rivals = [column for column in others if _could_be_u(column)]
        if self._rank(self.columns[self.found["u"]], "u") == names.PLAIN:
            rivals = [
                column
                for column in rivals
                if names.COMPUTED.search(column.name) or self._rank(column, "u") == names.PLAIN
            ]
        if rivals and "u" not in self.request.chosen:
            remarks.append(
                f"u is read from {labels['u']!r}: if the solver's values are in "
                f"{rivals[0].label!r}, use --columns u={rivals[0].label}"
            )
        return tuple(remarks)
