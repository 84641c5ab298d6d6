"""Decide which columns are the variables and which is u.

The user's choice comes first, then names, then positions. A column is never taken for u by its
position if another could be, since that other might hold the exact solution.
"""

import re
from collections.abc import Callable, Sequence

import numpy as np

from fracverify.outside.files import names
from fracverify.outside.files.column_values import (
    NEARLY_FLAT,
    could_be_u,
    is_counter,
    is_flat,
    is_idle,
    is_straight,
)
from fracverify.outside.files.request import Request, find_column, listed
from fracverify.outside.files.saved import Ambiguous, Column, ColumnChoice, Unreadable
from fracverify.outside.files.unknowns import columns_of

# A member of a struct array or of a cell array, unless that array is itself called u.
_HISTORY = re.compile(r"(?![uU]\{)[\w.]+[({][0-9]")


def choose(columns: Sequence[Column], request: Request, place: str = "") -> ColumnChoice:
    """Return the columns of the variables and of u. `place` is where their names stand."""
    return _Chooser(columns, request, place).choose()


class _Chooser:
    def __init__(self, columns: Sequence[Column], request: Request, place: str) -> None:
        self.columns, self.request, self.place = columns, request, place
        self.found: dict[str, int] = {}

    def choose(self) -> ColumnChoice:
        self._take_chosen()
        unchosen = [role for role in self.request.roles if role not in self.found]
        for role in unchosen:
            self._take_by_name(role)
        self._named = self.found.keys() & unchosen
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
        others = [column for column in others if not (is_idle(column) or is_counter(column))]
        remarks = self._remarks(labels, others)
        order = tuple(role for role in positions if role not in by_name and role != "u")
        return ColumnChoice(
            positions, labels, tuple(c.label for c in others), remarks, named, order
        )

    def _free(self) -> dict[int, Column]:
        return {i: c for i, c in enumerate(self.columns) if i not in self.found.values()}

    def _rank(self, column: Column, role: str) -> int | None:
        return names.rank(column.name, role, self.request.domain)

    def _fits(self, column: Column) -> bool:
        """Whether an array has no more axes than the problem, unlike a solver's matrix."""
        return 0 < len(column.shape) <= len(self.request.domain)

    def _take_chosen(self) -> None:
        labels = [column.label for column in self.columns]
        if own := self.request.unknown:
            # The other unknowns' columns are taken too, so that none passes for a coordinate.
            positions = columns_of(self.columns, self.request, self.place)
            self.found = {
                "u" if name == own else f"unknown {name}": i for name, i in positions.items()
            }
        for role, wanted in self.request.chosen.items():
            position = find_column(wanted, labels, self.place)
            if position in self.found.values():
                raise Ambiguous(f"--columns uses {labels[position]!r} twice: use it once")
            self.found[role] = position

    def _take_by_name(self, role: str) -> None:
        ranks = {
            i: (not self._fits(column), column.aside, level, column.sparse)
            for i, column in self._free().items()
            if column.shape
            and (not column.aside or self._is_within_reach(column, role))
            and (level := self._rank(column, role)) is not None
        }
        ranks = {i: ranks[i] for i in ranks if not self._is_misnamed(i, role)}
        # A struct's name can mark its fields as exact, as in reference.u.
        unmarked = [i for i in ranks if not names.NOT_COMPUTED.search(self.columns[i].label)]
        best = min((ranks[i] for i in unmarked or ranks), default=None)
        matches = [i for i in unmarked or ranks if ranks[i] == best]
        if role != "u":
            matches = self._plainest(matches, role)
        elif len(matches) > 1 and self._is_history(matches):
            return
        if len(matches) > 1:
            first, second = (self.columns[i].label for i in matches[:2])
            raise Ambiguous(
                f"it is ambiguous which of {first!r} and {second!r} is {role}: "
                f"choose with --columns {role}=NAME",
                self.place,
            )
        if matches:
            self.found[role] = matches[0]

    def _is_history(self, matches: list[int]) -> bool:
        """Whether these are earlier steps or runs, as in hist(2).u, beside a plain result."""
        shape = self.columns[matches[0]].shape
        rest = [c for i, c in self._free().items() if i not in matches and c.shape == shape]
        return {c.aside for c in rest if could_be_u(c)} == {False} and all(
            self.columns[i].aside and _HISTORY.match(self.columns[i].label) for i in matches
        )

    def _is_within_reach(self, column: Column, role: str) -> bool:
        """Whether a column that lies aside may take a role from those that do not."""
        if not self._fits(column):
            return False
        if role == "u":
            sizes = [self.columns[i].shape for i in self.found.values()]
            return len(self.request.domain) > 1 or column.shape in sizes or not sizes
        plain = [c for c in self.columns if not c.aside and self._fits(c) and could_be_u(c)]
        return len(plain) < len(self.request.roles) or len(self.request.domain) > 1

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
        has_z = any(self._rank(other, "z") == names.PLAIN for other in self._free().values())
        slanted = any(is_straight(column, self.columns[i]) for i in self.found.values())
        if has_z and is_flat(column):
            return True
        is_line = slanted or is_flat(column) or (has_z and is_flat(column, NEARLY_FLAT))
        return is_line and bool(self._rivals(position))

    def _rivals(self, position: int) -> list[Column]:
        """The other columns that could be u."""
        return [
            column
            for i, column in self._free().items()
            if i != position and self._fits(column) and could_be_u(column)
        ]

    def _take_by_position(self) -> None:
        missing = [role for role in self.request.roles if role not in self.found]
        free = {i: c for i, c in self._free().items() if c.shape and not c.aside}
        if len(free) < len(missing) - ("t" in missing and self.request.may_lack_time):
            free = {i: c for i, c in self._free().items() if self._fits(c)}
        if self.request.may_lack_time and "t" in missing:
            numeric = sum(column.values is not None for column in free.values())
            has_names = bool(self._named)
            if has_names or numeric != len(missing):
                missing.remove("t")
        extras: tuple[Callable[[Column], bool], ...] = (
            lambda column: column.values is None and not column.defect,
            is_counter,
            lambda column: column.sparse and "u" not in missing and not column.aside,
            lambda column: not self._fits(column),
            is_idle,
            lambda column: bool(names.NOT_COMPUTED.search(column.name)),
            lambda column: missing == ["u"] and not names.COMPUTED.search(column.name),
        )
        rivalled = False
        for is_extra in extras:
            if len(free) > len(missing) > 0:
                rivalled = is_extra in extras[-2:]
                kept = {i: column for i, column in free.items() if not is_extra(column)}
                free = kept if len(kept) >= len(missing) else free
        if missing and len(free) != len(missing):
            raise self._undecided()
        self.found |= dict(zip(missing, free, strict=False))
        for column in free.values() if rivalled and missing else ():
            # Beside c_exact, c is a concentration and not a coefficient.
            paired = any(other.name.startswith(f"{column.name}_") for other in self.columns)
            if names.NOT_A_SOLUTION.fullmatch(column.name) and not paired:
                raise self._undecided()
        if "u" not in self.request.chosen and not self.request.unknown:
            self._check_u("u" in missing)

    def _check_u(self, by_position: bool) -> None:
        """Refuse a u that is probably something else."""
        u, others = self.columns[self.found["u"]], self._free().values()
        if names.NOT_COMPUTED.search(u.name):
            raise Ambiguous(
                f"{u.label!r} does not look like the computed solution: "
                f"if it is, say so with --columns u={u.label}",
                self.place,
            )
        namesakes = self._namesakes()
        for other in namesakes if by_position or names.is_coordinate(u.name) else ():
            if other.defect and not other.aside:
                raise Unreadable(f"{other.label} {other.defect}", self.place)
        if is_idle(u) and any(c.shape and not names.NOT_COMPUTED.search(c.name) for c in others):
            raise self._undecided()
        # A lone letter such as c may well be the solution, and gets a remark instead.
        rivalled = len(u.name) > 1 and any(c.shape == u.shape and could_be_u(c) for c in others)
        passed_over = rivalled or any(other.shape or other.defect for other in namesakes)
        if by_position and passed_over and names.NOT_A_SOLUTION.fullmatch(u.name):
            raise self._undecided()

    def _namesakes(self) -> list[Column]:
        """What is named u and was passed over, but for a factor U of the solver's matrix."""
        return [
            column
            for column in self._free().values()
            if self._rank(column, "u") == names.PLAIN
            and (len(column.shape) < 2 or not column.aside)
        ]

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
            f"name them so, or choose by name or number, as in --columns {example}"
            + (f"; {self.request.matrix_hint}" if len(variables) > 1 else ""),
            self.place,
        )

    def _remarks(self, labels: dict[str, str], others: list[Column]) -> tuple[str, ...]:
        """Say what was assumed, where another reading is possible."""
        remarks = []
        rivals = [column for column in others if could_be_u(column)]
        u = self.columns[self.found["u"]]
        if u.aside or u.sparse:
            # It may be a leftover, and a plain c a concentration.
            rivals += [column for column in others if column.name.lower() == "c"]
        elif self._rank(u, "u") == names.PLAIN:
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
        for column in self._namesakes() if "u" not in self.request.chosen else ():
            if column.defect:
                remarks.append(f"u is read from {labels['u']!r}, as {column.label} {column.defect}")
        return tuple(remarks)
