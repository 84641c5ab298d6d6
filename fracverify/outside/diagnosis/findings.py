"""A cause of a failure, in words and as findings."""

from dataclasses import dataclass, replace

from fracverify.verdicts.results import INCONCLUSIVE, PASS, Finding


@dataclass(frozen=True)
class Cause:
    """The result of testing a solver for one kind of fault.

    Attributes
    ----------
    claim
        A clause such as "the term c*u has the factor 0.000". Empty if nothing was found.
    remarks
        Full sentences on the slip behind it, and on the evidence.
    proof
        The corrected problem on which the solver showed its claimed order, if it did.
    is_equation
        Whether the claim describes another equation.
    is_measured
        Whether the fault was observed directly, and not inferred from a fit.
    """

    claim: str = ""
    findings: tuple[Finding, ...] = ()
    remarks: tuple[str, ...] = ()
    proof: str = ""
    is_equation: bool = False
    is_measured: bool = False

    def remarked(self, *remarks: str) -> "Cause":
        """Return a copy with further sentences."""
        return replace(self, remarks=(*self.remarks, *filter(None, remarks)))

    def checked(self, verdict: str, problem: str, changes_order: bool = False) -> "Cause":
        """Record the verdict of a rerun, on what `problem` says, as in "with that undone".

        If the fault `changes_order` of an operator, it can change that of convergence too.
        """
        if verdict == PASS:
            return replace(self, proof=problem)
        if verdict == INCONCLUSIVE:
            outcome = "the study was inconclusive, as it is for a rough u or on coarse grids"
        elif changes_order:
            outcome = "the solver did not show its claimed order, which may depend on this one"
        else:
            outcome = "the solver did not show its claimed order, and may have a further fault"
        return self.remarked(f"This is not confirmed: rerun {problem}, {outcome}.")


def listed(items: list[str], word: str = "and") -> str:
    """Join "a, b and c"."""
    return f" {word} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
