"""What is wanted from a file: the variables, their box, and the columns that the user chose."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

from numpy.typing import ArrayLike

from fracverify.outside.files.saved import Ambiguous
from manufactured.errors import InputError

Intervals = Mapping[str, tuple[float, float]]
Columns = Mapping[str, str | int | Sequence[str | int]] | str | Iterable[str] | None
Exact = Callable[..., ArrayLike]
#: Labels that a message lists, and the characters of each.
_SHOWN, _SHOWN_LENGTH = 8, 24
# A comma inside a name, as in u(x,t), does not start another entry.
_NEXT_ENTRY = re.compile(r",(?=\s*\w+\s*=)(?![^()]*\))")


@dataclass(frozen=True)
class Request:
    """The variables with their intervals, the user's choice of columns, and the exact u."""

    domain: Intervals
    chosen: Mapping[str, str]
    exact: Exact | None = None
    #: Whether the values are those of a discrete operator, which may have none at an end.
    is_operator: bool = False
    #: For a system: each real unknown's exact values, their chosen columns, and the one to read.
    unknowns: Mapping[str, Exact] = field(default_factory=dict)
    of_unknowns: Mapping[str, str] = field(default_factory=dict)
    unknown: str = ""

    @classmethod
    def of(
        cls,
        domain: Intervals | None,
        columns: Columns,
        exact: Exact | Mapping[str, Exact] | None,
        is_operator: bool = False,
    ) -> "Request":
        """Return the request for the arguments of `read_grid`."""
        box = {v: (float(lo), float(hi)) for v, (lo, hi) in (domain or {"x": (0, 1)}).items()}
        chosen: dict[str, str] = {}
        unknowns = exact if isinstance(exact, Mapping) else {}
        for role, column in read_pairs(columns, f"{next(iter(box))}=1,u=NAME"):
            if role not in (*box, *(unknowns or "u")):
                raise InputError(
                    f"--columns names {role}, which this problem lacks: use {', '.join(box)} or "
                    + ", ".join(unknowns or "u")
                )
            if chosen.setdefault(role, column) != column:
                raise InputError(f"--columns gives {role} two columns: keep one")
        if not isinstance(exact, Mapping):
            return cls(box, chosen, exact, is_operator)
        of_unknowns = {name: chosen.pop(name) for name in unknowns if name in chosen}
        return cls(box, chosen, None, is_operator, unknowns, of_unknowns)

    @property
    def roles(self) -> tuple[str, ...]:
        """The variables and u."""
        return (*self.domain, "u")

    @property
    def matrix_hint(self) -> str:
        """How to state the axes of a file that holds nothing but u."""
        return (
            "for a bare matrix of u on equally spaced points, ends included, state its axes, the "
            f'rows first, as in --columns "u=u({",".join(self.domain)})"'
        )

    @property
    def may_lack_time(self) -> bool:
        """Whether values at one time, with no column for t, are a grid."""
        return "t" in self.domain and len(self.domain) > 1


def read_pairs(columns: Columns, example: str) -> list[tuple[str, str]]:
    """Return the pairs ROLE=COLUMN of --columns, from its texts or from a mapping."""
    pairs: list[tuple[object, object]]
    if isinstance(columns, Mapping):
        lists = {role: c if isinstance(c, list | tuple) else [c] for role, c in columns.items()}
        pairs = [(role, column) for role, members in lists.items() for column in members]
    else:
        texts = columns if isinstance(columns, Iterable) else [] if columns is None else [columns]
        texts = [texts] if isinstance(texts, str) else texts
        entries = [entry for text in texts for entry in _NEXT_ENTRY.split(str(text))]
        pairs = [entry.partition("=")[::2] for entry in entries]
    for role, column in pairs:
        if not (isinstance(column, str | Integral) and str(role).strip() and str(column).strip()):
            raise InputError(
                f"--columns {columns!r} is not understood: write --columns {example}, "
                "with names or with numbers from 1"
            )
    return [(str(role).strip(), str(column).strip()) for role, column in pairs]


def find_column(wanted: str, labels: Sequence[str], place: str = "") -> int:
    """Return the position of the column that the user gave by its name or its number."""
    if re.fullmatch(r"[0-9]{1,9}", wanted):
        if not 1 <= int(wanted) <= len(labels):
            raise Ambiguous(
                f"it has no column {wanted}: --columns counts from 1 to {len(labels)}", place
            )
        return int(wanted) - 1
    spellings: tuple[Callable[[str], str], ...] = (
        str,
        lambda label: label.rpartition(".")[2],
        lambda label: re.sub(r"[\s${}\\]", "", label).casefold(),
    )
    for level, spelled in enumerate(spellings):
        sought = wanted if level < 2 else spelled(wanted)
        matches = [i for i, label in enumerate(labels) if spelled(label) == sought]
        if len(matches) > 1:
            numbers = " and ".join(str(i + 1) for i in matches[:2])
            raise Ambiguous(
                f"the columns {numbers} are both named {wanted!r}: give --columns a number", place
            )
        if matches:
            return matches[0]
    raise Ambiguous(
        f"it has no column {wanted!r}: give --columns a number, or one of {listed(labels)}", place
    )


def listed(labels: Collection[str]) -> str:
    """Return the first few labels, for a message."""
    shown = [label[:_SHOWN_LENGTH] for label in list(labels)[:_SHOWN]]
    return ", ".join(shown + ["…"] * (len(labels) > _SHOWN))
