"""Slips with the boundary values and at the start, from the error on each face of the domain."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy
from numpy.linalg import norm

from fracverify.outside.diagnosis.candidates import fractional_operator, nearest_half, order_of
from fracverify.outside.diagnosis.descriptions import Cause, listed, rounded, scaled, steps_off
from fracverify.outside.diagnosis.evidence import Evidence
from fracverify.outside.grids import TIME
from fracverify.outside.residual.weak_form import STEPS, at_end
from fracverify.support.array_types import Floats
from fracverify.verdicts.estimate import SPECTRAL
from fracverify.verdicts.results import BOUNDARY, START, Finding
from fracverify.verdicts.thresholds import MINOR, SCATTER, VISIBLE
from manufactured.domain import Face
from manufactured.operators import diff

#: The rows of `WeakForm.traces`.
VALUE, SLOPE, RETURNED = range(3)
#: What a fault at the start leaves in the residual, by the k of `at_an_end`.
_TRACES_OF_THE_START = {
    -1: "one wrong value or weight at the start",
    0: "a first step that is left out of the history, or an initial value that is off by as much",
    1: "a wrong initial slope",
}


class Guess(NamedTuple):
    """A slip on one face, and how far its fit is from a perfect one with a round coefficient."""

    badness: float
    subject: str
    fault: str


def of_data(evidence: Evidence) -> Cause:
    """Find the faces at fault, where the equation holds inside, and what is done to their data."""
    form, power = evidence.residuals.form, evidence.power
    faces = [*form.domain.start, *form.domain.boundary]
    traces = {face: evidence.runs(partial(form.traces, face=face)) for face in faces}
    wrong = _wrong_faces(evidence, traces)
    # A wrong limit needs wrong data, though an order can be lost in steps that leave no trace.
    is_stepped = evidence.residuals.claim.orders.get(evidence.variable) != SPECTRAL
    if not (wrong or (evidence.variable == TIME and is_stepped)):
        return Cause()
    guesses = {face: min(_guesses(evidence, face, traces[face]), default=None) for face in wrong}
    named = {face: g for face, g in guesses.items() if g and g.badness < 2 * SCATTER}
    starts_wrong = evidence.residuals.chain[-1].starts_wrong
    if not named and wrong and wrong[0].variable != TIME and not starts_wrong:
        subject = f"the condition at {_place(wrong[0])}"
        fault = "met by neither the value nor the flux, as with a wrong Robin row or wrong data"
        if _is_imposed(evidence, wrong[0]):
            subject, fault = (
                f"the boundary value at {_place(wrong[0])}",
                "not the one that is given",
            )
        return Cause(
            BOUNDARY, f"{subject} is {fault}", (Finding(subject, "as given", fault, power),)
        )
    if not named:
        return _first_steps(power) if is_stepped else Cause()
    is_start = next(iter(named)).variable == TIME
    kept = [guess for face, guess in named.items() if (face.variable == TIME) == is_start]
    clauses = []
    for fault in dict.fromkeys(guess.fault for guess in kept):
        subjects = [guess.subject for guess in kept if guess.fault == fault]
        clauses.append(f"{listed(subjects)} {'is' if len(subjects) == 1 else 'are'} {fault}")
    findings = tuple(Finding(g.subject, "as given", g.fault, float(round(power))) for g in kept)
    is_exact = all(guess.badness < SCATTER for guess in kept)
    return Cause(START if is_start else BOUNDARY, listed(clauses), findings, is_exact=is_exact)


def _wrong_faces(evidence: Evidence, traces: dict[Face, Floats]) -> list[Face]:
    """Return the faces whose condition is not met, the worst first.

    A boundary is right if the error's value or its slope vanishes there, whichever the solver
    imposes. An error is largest at the face that causes it, and the others feel only some of it.
    """
    form, errors = evidence.residuals.form, {}
    sizes = {
        face: norm(rows, axis=1) * [1, MINOR * np.ptp(form.domain[face.variable]), 1]
        for face, rows in traces.items()
    }
    largest = max(size[[VALUE, RETURNED]].max() for size in sizes.values())
    largest = max(largest, MINOR * evidence.runs.size(form.error))
    for face, (value, slope, returned) in sizes.items():
        if face.variable == TIME:
            value = max(value, slope / MINOR * (form.target.order(TIME) == 2))
        is_met = min(value, slope / MINOR) <= SCATTER * max(largest, slope)
        if face.variable == TIME:
            is_met = value <= MINOR * largest
        if not is_met or returned > 2 * value + MINOR * largest:
            errors[face] = max(value, returned)
    worst = max(errors.values(), default=0.0)
    return sorted(
        (f for f in errors if errors[f] >= MINOR * worst), key=lambda f: -round(errors[f] / worst)
    )


def _is_imposed(evidence: Evidence, face: Face) -> bool:
    """Whether the solver sets its value on a face: that alone does not move from grid to grid."""
    form, runs = evidence.residuals.form, evidence.residuals.chain[-2:]
    change = norm(form.traces(runs[-1], face) - form.traces(runs[0], face), axis=1)
    inside = norm(form.moments(form.field(runs[-1]) - form.field(runs[0])))
    return bool(change[RETURNED] <= SCATTER * inside)


def _guesses(evidence: Evidence, face: Face, traces: Floats) -> Iterator[Guess]:
    """Fit the error of the value and of the slope on a face, with each usual slip by itself."""
    form, is_start = evidence.residuals.form, face.variable == TIME
    z, place, u = form.equation.box[face.variable].symbol, _place(face), form.equation.unknown
    subjects = {VALUE: f"the boundary value at {place}", SLOPE: f"the flux at {place}"}
    if is_start:
        subjects = dict.fromkeys((VALUE, RETURNED), f"the initial value of {u}")
        subjects |= {SLOPE: f"the initial value of {u}_t"} if form.target.order(TIME) > 1 else {}
    elif norm(traces[RETURNED] - traces[VALUE]) > 2 * norm(traces[VALUE]):
        subjects = {RETURNED: f"the value that is returned at {place}"}
    is_free = not (is_start or _is_imposed(evidence, face))
    if not (is_start or is_free):
        subjects.pop(SLOPE, None)
    for row, subject in subjects.items():
        for name, expr in _slips(evidence, face, diff(u, z, 1) if row == SLOPE else u).items():
            column = evidence.runs(partial(form.on_face_of_u, expr, face))
            if not norm(column) > 1e-6 * norm(traces[row]) > 0:
                continue
            value = float(column @ traces[row] / (column @ column))
            misfit = float(norm(traces[row] - value * column) / norm(traces[row]))
            # Any coefficient fits one number, so only a small round one is good evidence. An odd
            # factor is believed of a value that the solver sets, or of a flux that varies along
            # the face.
            odd = abs(value - nearest_half(value)) / 2 / min(abs(value), 1)
            odd += SCATTER / 10 * (name == "factor")
            if not MINOR < abs(value) < 3 + MINOR or odd > SCATTER:
                is_believed = (row == SLOPE and len(column) > 1) if is_free else row != SLOPE
                odd = SCATTER * (1 if is_believed and name in ("factor", "scaled") else 2)
                misfit *= 1 + 9 * is_free
            count, fault = (
                rounded(value, (SCATTER if evidence.variable else VISIBLE) + misfit),
                name,
            )
            if name == "factor":
                fault = scaled(count)
            elif name == "scaled":
                fault, odd = f"multiplied by 1 + c·h, with c = {count:.2g}", max(odd, SCATTER)
            elif name == "shift":
                fault = f"taken {steps_off(count, evidence.variable)}"
                if row == SLOPE and evidence.variable == face.variable:
                    fault += ", as by a one-sided difference or a wrong ghost point"
            if (name == fault and count != 1) or not count:
                continue
            yield Guess(misfit + odd, subject, fault)


def _slips(evidence: Evidence, face: Face, datum: sympy.Expr) -> dict[str, sympy.Expr]:
    """Return the error that each usual slip leaves in a datum."""
    box = evidence.residuals.form.equation.box
    if evidence.variable:
        step, along = STEPS[evidence.variable], box[evidence.variable].symbol
        factor = {} if face.variable == TIME else {"scaled": step * datum}
        return {"shift": step * diff(datum, along, 1), **factor}
    errors, own = {"factor": datum}, evidence.residuals.form.equation.unknown
    rivals = (unknown for unknown in evidence.residuals.form.equation.unknowns if unknown != own)
    errors |= {f"that of {rival}": datum.xreplace({own: rival}) - datum for rival in rivals}
    if face.variable != TIME:
        other = -1 if face.end == box.domain[face.variable][0] else 0
        swapped = at_end(datum, box[face.variable].symbol, other)
        errors["swapped between the two ends"] = swapped - datum
    if face.variable != TIME and TIME in box.variables:
        errors["frozen at the first time"] = at_end(datum, box[TIME].symbol, 0) - datum
    return errors


def _place(face: Face) -> str:
    return f"{face.variable} = {face.end:g}"


def _first_steps(power: float) -> Cause:
    fault = "wrong, or enter the history wrongly"
    finding = Finding("the first steps", "right", fault, round(power, 1))
    return Cause(START, f"the first steps are {fault}", (finding,))


def at_an_end(evidence: Evidence) -> tuple[float, Cause]:
    """Return the share of a residual that a fault at one end leaves unexplained, and that fault.

    A fractional derivative of order a carries it into the domain as d^(k - a), with d the distance
    from the end. Along the other variables it may have any shape.
    """
    form, options = evidence.residuals.form, [(np.inf, Cause())]
    moments = evidence.residual.reshape((len(form.tests),) * len(form.domain))
    for face in (*form.domain.start, *form.domain.boundary):
        terms = [term for term in form.equation.terms if fractional_operator(term, face.variable)]
        index = form.domain.axis(face.variable)
        rows = np.moveaxis(moments, index, 0).reshape(len(form.tests), -1)
        distance = np.abs(form.mesh[index].ravel()[1:-1] - face.end)
        subject, fault = (
            f"the row or the column of the matrix at {_place(face)}",
            "wrong or left out",
        )
        finding = Finding(subject, "right", fault, round(evidence.power, 1))
        cause = Cause(BOUNDARY, f"{subject} is {fault}", (finding,))
        for order in {order_of(form.equation, term, face.variable) for term in terms}:
            for k, words in list(_TRACES_OF_THE_START.items())[: 2 + (order > 1)]:
                profile = form.tests[:, 1:-1] @ distance ** (k - order)
                rest = rows - np.outer(profile, profile @ rows) / (profile @ profile)
                if face.variable == TIME:
                    cause = _first_steps(evidence.power).remarked(
                        f"The residual is that of {words}."
                    )
                options.append((float(norm(rest)) / evidence.size, cause))
    return min(options, key=lambda option: option[0])
