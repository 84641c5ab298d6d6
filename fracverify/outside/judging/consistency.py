"""Whether the results satisfy the equation and its data, and the factor that each term has."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import pi

import numpy as np

from fracverify.outside.grids import TIME, Sample
from fracverify.outside.judging.claims import OrderClaim
from fracverify.outside.judging.parts import GridSequence, along_chain, refinements
from fracverify.outside.judging.richardson import Extrapolation, Measure, RunSum, extrapolate
from fracverify.outside.residual.weak_form import WeakForm, weak_form
from fracverify.support.array_types import Floats
from fracverify.verdicts.estimate import SPECTRAL, LimitEstimate
from fracverify.verdicts.results import BOUNDARY, EQUATION, START, Factor
from fracverify.verdicts.slopes import ErrorSequence
from fracverify.verdicts.thresholds import DOUBLE_FLOOR, MARGIN, NOISE_BAND, NOISE_FLOOR, VISIBLE
from manufactured.domain import Face


@dataclass(frozen=True, eq=False)
class Residuals:
    """The residuals of a study's runs. Those of `chain`, coarsest first, are refined jointly."""

    claim: OrderClaim
    samples: Sequence[Sample]
    chain: Sequence[Sample]

    @cached_property
    def form(self) -> WeakForm:
        """The weak form of the equation."""
        return weak_form(self.claim.target)

    @cached_property
    def exist(self) -> bool:
        """Whether the results hold enough of the domain, and the equation has values for them."""
        return bool(self.chain) and self.form.takes(self.chain[-1])

    @cached_property
    def joint(self) -> GridSequence:
        """The refinement of the chain."""
        return along_chain(self.chain, self.claim.orders)

    @cached_property
    def sequences(self) -> list[GridSequence]:
        """The refinement of each variable."""
        return refinements(self.samples, self.joint, self.claim.orders)

    @cached_property
    def unrefined(self) -> list[str]:
        """The variables that are in none of those."""
        refined = {variable for grids in self.sequences for variable in grids.powers}
        return [variable for variable in self.claim.orders if variable not in refined]

    def extrapolated(self, measure: Measure, size: float) -> Extrapolation:
        """Return the limit of a measure of about this size.

        A variable with n cells and order k that is not refined leaves (π/n)^k of it. One result
        alone may come from no grid at all, and is only doubted by n^-k.
        """
        refined = {variable for grids in self.sequences if grids.pairs for variable in grids.powers}
        choices = [self.sequences, *[[self.joint]] * (self.joint.powers.keys() >= refined)]
        limit = extrapolate(measure, self.chain, choices)
        counts, orders = self.chain[-1].counts, self.claim.orders
        waves = pi if refined else 1.0
        held = sum(
            (waves / n) ** min(orders[v], 2 * MARGIN) for v, n in counts.items() if v not in refined
        )
        noise = limit.noise + size * (held + DOUBLE_FLOOR)
        # A spectral count that is held while the others grow leaves what a larger one would remove.
        for grids in self.sequences:
            if grids.order == SPECTRAL and grids.lead not in self.joint.powers:
                after = [pair for pair in grids.pairs if pair.count > counts[grids.lead]]
                changes = (RunSum.of_change(pair) for pair in after or grids.pairs[-1:])
                noise += MARGIN * sum(change.size(measure) for change in changes)
        return limit._replace(noise=noise)

    @cached_property
    def limit(self) -> Extrapolation:
        """The limit of the residual. Its noise includes the error of the weak form's own grid."""
        form, finest = self.form, self.chain[-1]
        limit = self.extrapolated(form.residual, self.largest)
        bias = np.linalg.norm(form.rough.residual(finest) - form.residual(finest))
        return limit._replace(noise=limit.noise + float(bias))

    @cached_property
    def largest(self) -> float:
        """The size of the largest term, or of u if all vanish."""
        form, finest = self.form, self.chain[-1]
        sizes = [
            np.linalg.norm(form.column(term, finest)) for term in (*form.equation.terms, form.load)
        ]
        size_of_u = np.linalg.norm(form.column(form.equation.unknown, finest))
        return float(max(*sizes, DOUBLE_FLOOR * size_of_u)) or 1.0

    @cached_property
    def factors(self) -> tuple[Factor, ...] | None:
        """The θ for which Σ θ_k T_k(v) is nearest to f in the limit, with their uncertainties.

        The noise, and what the fit leaves, may lie in any direction, so each factor gets them times
        the norm of its row of the pseudo-inverse. Without f, the factors are relative to the first.
        """
        if not self.exist:
            return None
        form, (limit, noise, *_) = self.form, self.limit
        columns = np.transpose([limit(partial(form.column, term)) for term in form.equation.terms])
        columns[:, 0] *= self.has_load
        residual = limit(form.residual)
        if not np.isfinite([*columns.flat, noise]).all():
            return None
        misfit = float(np.linalg.norm(residual - columns @ np.linalg.lstsq(columns, residual)[0]))
        # A fault that is no factor may have any share of the residual along the terms.
        size = float(np.linalg.norm(residual))
        noise += size if misfit > max(noise, VISIBLE * size) else misfit
        # No factor is taken to exceed NOISE_BAND, which bounds those that the results do not show.
        ridge = noise / NOISE_BAND * np.eye(columns.shape[1])
        inverse = np.linalg.pinv(np.vstack([columns, ridge]), 0.0)
        factors = 1 - inverse[:, : len(residual)] @ residual
        doubts = noise * np.linalg.norm(inverse, axis=1)
        return tuple(map(Factor, self.claim.target.labels, factors.tolist(), doubts.tolist()))

    @cached_property
    def has_load(self) -> bool:
        """Whether f is other than zero."""
        return bool(np.linalg.norm(self.form.column(self.form.load, None)) > 1e-12 * self.largest)

    def changes(self, grids: GridSequence) -> ErrorSequence:
        """Return the changes of the residual along a refinement, as a sequence of errors."""
        pairs = grids.pairs[-4:]
        changes = [RunSum.of_change(pair, pair.richardson_factor(grids.order)) for pair in pairs]
        sizes = np.array([change.size(self.form.residual) for change in changes])
        counts = np.array([pair.count for pair in pairs], dtype=float)
        return ErrorSequence(counts, sizes, 0 * sizes, 0 * sizes, scale=self.largest, lag=2.0)

    @cached_property
    def without_u(self) -> LimitEstimate | None:
        """Where u is not known: how far the limit is from the equation, or else from its data."""
        if not self.exist or len(self.chain) < 3:
            return None
        limits = [_as_limit(self.limit, self.form.residual, self.largest, "the equation", EQUATION)]
        scale = max(run.scale for run in self.chain[-2:])
        for face, order, datum in self.claim.target.data():
            given = self.form.on_face(self.form.sampled(datum), face)
            measure = partial(self._datum_error, face, order, given)
            size = scale / np.ptp(self.form.domain[face.variable]) ** order + np.linalg.norm(given)
            name = f"the boundary values at {face.variable} = {face.end:g}"
            name = f"the initial values of u{'_t' * order}" if face.variable == TIME else name
            limits.append(
                _as_limit(
                    self.extrapolated(measure, 0.0),
                    measure,
                    float(size),
                    name,
                    START if face.variable == TIME else BOUNDARY,
                )
            )
        return next((limit for limit in limits if limit.is_steady), limits[0])

    def _datum_error(self, face: Face, order: int, given: Floats, run: Sample) -> Floats:
        form = self.form
        values = form.traces(run, face)[1] if order else form.on_face(form.field(run), face)
        is_padded = not order and face.end not in run.grid.axes[form.domain.axis(face.variable)]
        return np.asarray((form.traces(run, face)[0] if is_padded else values) - given)


def _as_limit(
    limit: Extrapolation, measure: Measure, size: float, subject: str, part: str
) -> LimitEstimate:
    """A distance counts if it is clear of the noise, and above what a floor can leave."""
    distance, noise = limit.limit.size(measure) / size, limit.noise / size
    return LimitEstimate(
        distance, noise, distance > max(MARGIN * noise, NOISE_FLOOR), subject=subject, part=part
    )
