"""Take the points and u from a file's arrays: vectors, a matrix of columns, or u with its axes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from math import prod

import numpy as np
from numpy.typing import NDArray

from fracverify.outside.files import names, rounding
from fracverify.outside.files.column_values import could_be_u
from fracverify.outside.files.columns import choose
from fracverify.outside.files.ordering import clearly_nearest, miss
from fracverify.outside.files.request import Request
from fracverify.outside.files.saved import Ambiguous, Column, Saved, Statement, Unreadable
from fracverify.outside.files.unknowns import taken_apart

_ORIENTED = re.compile(r"(.+?)\s*[(\[]\s*([xyzt](?:\s*,\s*[xyzt])*)\s*[)\]]")

_Order = tuple[str, ...]


def read_arrays(variables: Sequence[Column], request: Request) -> Saved:
    """Return the points and the values among the variables of a file."""
    variables = taken_apart(variables, request) if request.unknown else variables
    name, order = orientation(request)
    remarks: tuple[str, ...] = ()
    if order and all(column.label != request.chosen["u"] for column in variables):
        variables, name, remarks = _with_axes(variables, name, order, request)
        request = replace(request, chosen={**request.chosen, "u": name})
    else:
        order = ()
    columns = _as_columns(variables, request)
    choice = choose(columns, request)
    choice = replace(choice, remarks=choice.remarks + remarks)
    scalars = _scalars(columns, choice.labels)
    arrays = {role: _real(columns[i]) for role, i in choice.positions.items()}
    u = arrays.pop("u")
    if _is_last_level(arrays, u):
        times = arrays["t"]
        steps = times.size - (times.min() <= request.domain["t"][0])
        arrays["t"], scalars = np.array(times.max()), {"nt": steps}
        remark = f"{choice.labels['u']} has no axis for t: it is taken at the last t that is saved"
        choice = replace(choice, remarks=(*choice.remarks, remark))
    if any(points.shape not in ((), u.shape) for points in arrays.values()):
        arrays, u, remarks = _on_axes(arrays, u, choice.labels["u"], order, request)
        choice = replace(choice, remarks=choice.remarks + remarks)
    arrays["u"] = u
    shape = u.shape

    def flat(values: NDArray) -> NDArray:
        return np.broadcast_to(values, shape).astype(float).ravel()

    def place(index: int) -> str:
        indices = ", ".join(str(i + 1) for i in np.unravel_index(index, shape))
        return f"entry ({indices})" if len(shape) > 1 else f"row {index + 1}"

    values = {role: flat(array) for role, array in arrays.items()}
    bounds = {role: flat(rounding.of_array(np.atleast_1d(a))) for role, a in arrays.items()}
    made = [Statement(name, repr(number)) for name, number in scalars.items()]
    return Saved(values, bounds, place, choice, scalars, made)


def _scalars(columns: Sequence[Column], labels: Mapping[str, str]) -> dict[str, float]:
    """The single numbers. Of namesakes, the one in the nearest group or struct to u counts."""
    unused = {column.label for column in columns if column.shape} - {"", *labels.values()}

    def nearness(column: Column) -> tuple[int, int]:
        path, of_u = (re.split("[./]", label) for label in (column.label, labels["u"]))
        return sum(path[:i] == of_u[:i] for i in range(len(path))), -len(path)

    return {
        column.name: float(column.values.real)
        for column in sorted(columns, key=nearness)
        if column.values is not None and not column.shape and not column.aside
        # An attribute such as u0.t speaks of its own array only.
        if column.label.rpartition(".")[0] not in unused
    }


def _as_columns(variables: Sequence[Column], request: Request) -> list[Column]:
    """Split a lone matrix along its short side. Single numbers come last, and are not counted."""
    arrays = [column for column in variables if column.shape]
    rest = [column for column in variables if not column.shape]
    plain = [column for column in arrays if not column.aside] or arrays
    # A matrix with a column for each role is complete, whatever is sparse beside it.
    dense = [column for column in plain if not column.sparse]
    if len(dense) == 1 and len(dense[0].shape) == 2 and len(request.roles) in dense[0].shape:
        plain = dense
    if len(plain) == 1 and plain[0].values is not None and len(plain[0].shape) > 1:
        label, shape = plain[0].label, plain[0].shape
        axis = len(shape) - 1 if shape[-1] <= shape[0] else 0
        if len(shape) == 2 or shape[axis] == len(request.roles):
            unit, suffix = "column" if axis else "row", f" of {label}" if label else ""
            arrays = [
                Column(f"{unit} {i}{suffix}", "", part, part.shape)
                for i, part in enumerate(np.moveaxis(plain[0].values, axis, 0), start=1)
            ]
    if len(arrays) < 2:
        for column in variables:
            if column.defect:
                raise Unreadable(f"{column.label} {column.defect}")
        raise Unreadable(
            f"it must hold the vectors {', '.join(request.domain)} and u, "
            f"or one matrix with these columns; {request.matrix_hint}"
        )
    return arrays + rest


def orientation(request: Request) -> tuple[str, _Order]:
    """Split the choice u=U(t,x) into the name U and the order of its axes, if it has them."""
    match = _ORIENTED.fullmatch(request.chosen.get("u", ""))
    return (match[1], tuple(re.findall("[xyzt]", match[2]))) if match else ("", ())


def _with_axes(
    variables: Sequence[Column], name: str, order: _Order, request: Request
) -> tuple[list[Column], str, tuple[str, ...]]:
    """Add equally spaced points for the stated axes that a file lacks. Also return u's label."""
    arrays = [column for column in variables if column.shape and column.values is not None]
    u = next((c for c in arrays if name in (c.label, c.name) or len(arrays) == 1), None)
    if u is None or len(u.shape) != len(order) or not {*order} <= {*request.domain}:
        return list(variables), name, ()
    claimed = {v: [c for c in arrays if names.rank(c.name, v, order) is not None] for v in order}
    spare = [c for c in arrays if c is not u and could_be_u(c) and not names.is_coordinate(c.name)]
    axes = [
        Column("equal spacing", v, np.linspace(*request.domain[v], size), (size,))
        for v, size in zip(order, u.shape, strict=True)
        if not (claimed[v] or v in request.chosen or any(c.shape == (size,) for c in spare))
    ]
    remarks = tuple(
        f"the file has no {axis.name}, so its points are taken as equally spaced from "
        "{:g} to {:g}, ends included".format(*request.domain[axis.name])
        for axis in axes
    )
    named = replace(u, label=u.label or name)
    return [named if column is u else column for column in variables] + axes, named.label, remarks


def _real(column: Column) -> NDArray:
    values = np.asarray(column.values)
    if values.dtype.kind == "c" and not rounding.is_real(np.abs(values.imag).max(), values.real):
        raise Unreadable(
            f"{column.label} is complex: save its real part if the imaginary part is rounding"
        )
    return values.real


def _is_last_level(points: Mapping[str, NDArray], u: NDArray) -> bool:
    """Whether the file has all the times, but u at only one of them."""
    space = [values for variable, values in points.items() if variable != "t"]
    if "t" not in points or not space or points["t"].ndim != 1:
        return False
    if all(values.shape == u.shape for values in space):
        # Scattered points of space and time do not lie on one rising curve.
        rising = all(np.all(np.diff(values) > 0) for values in points.values() if values.ndim == 1)
        return points["t"].shape != u.shape or rising
    return u.ndim == len(space) > 1


def _on_axes(
    points: Mapping[str, NDArray], u: NDArray, label: str, stated: _Order, request: Request
) -> tuple[dict[str, NDArray], NDArray, tuple[str, ...]]:
    """Return axes that broadcast to u, u as a matrix, and a remark if the file left a doubt."""
    axes = {variable: _axis(values) for variable, values in points.items()}
    varying = [variable for variable, axis in axes.items() if axis.ndim]

    def shape_of(order: _Order) -> tuple[int, ...]:
        return tuple(axes[variable].size for variable in order)

    def spread(order: _Order) -> dict[str, NDArray]:
        grids = np.meshgrid(*(axes[variable] for variable in order), indexing="ij", sparse=True)
        return axes | dict(zip(order, grids, strict=True))

    def nearest_of(orders: Sequence[_Order]) -> _Order:
        return clearly_nearest(
            {order: miss(spread(order), u.reshape(shape_of(order)), request) for order in orders}
        )

    fitting = [o for o in permutations(varying) if u.shape in (shape_of(o), (prod(shape_of(o)),))]
    orders = [order for order in fitting if stated in ((), order)]
    if not orders or len(varying) < 2 or any(axis.ndim > 1 for axis in axes.values()):
        shapes = ", ".join(f"{variable} has shape {a.shape}" for variable, a in points.items())
        if stated:
            raise Ambiguous(f"{shapes}, so {label} of shape {u.shape} is not {_call('u', stated)}")
        remedy = "save one value of u for each point"
        if request.may_lack_time and "t" not in varying:
            remedy += ", and the times t if there are several; " + request.matrix_hint
        raise Unreadable(f"{shapes} and u has shape {u.shape}: {remedy}")
    remarks: tuple[str, ...] = ()
    if stated and request.exact and (nearest := nearest_of([stated, *fitting])) != stated:
        remarks = (
            f"{label} is read as {_call('u', stated)}, as stated, but {_call('u', nearest)} lies "
            "nearer the exact solution: the rows are named first",
        )
    if len(orders) > 1:
        doubt = f"the shape of {label} does not show the order of its axes"
        if request.exact is None:
            raise Ambiguous(f'{doubt}: state it, as in --columns "u={_call(label, orders[0])}"')
        basis = "the order of the variables"
        if (nearest := nearest_of(orders)) != orders[0]:
            orders, basis = [nearest, orders[0]], "which lies nearer the exact solution"
        remarks = (
            f"{doubt}: it is read as {_call(label, orders[0])}, {basis}; "
            f'--columns "u={_call(label, orders[1])}" states another',
        )
    return spread(orders[0]), u.reshape(shape_of(orders[0])), remarks


def _axis(values: NDArray) -> NDArray:
    """Return the axis that a mesh grid repeats, and any other array as it is."""
    for axis in range(values.ndim if values.ndim > 1 else 0):
        lines = np.moveaxis(values, axis, -1).reshape(-1, values.shape[axis])
        if np.all(lines == lines[0]):
            return lines[0]
    return values


def _call(label: str, order: _Order) -> str:
    return f"{label}({','.join(order)})"
