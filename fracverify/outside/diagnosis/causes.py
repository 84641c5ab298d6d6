"""A cause of a failure, in words and as findings."""

from dataclasses import dataclass, replace

from fracverify.verdicts.results import Finding


@dataclass(frozen=True)
class Cause:
    """What one line of inquiry has found.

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
    """

    claim: str = ""
    findings: tuple[Finding, ...] = ()
    remarks: tuple[str, ...] = ()
    proof: str = ""
    is_equation: bool = False

    def remarked(self, *remarks: str) -> "Cause":
        """Return a copy with further sentences."""
        return replace(self, remarks=(*self.remarks, *filter(None, remarks)))

    def checked(self, passed: bool, problem: str) -> "Cause":
        """Record the outcome of a rerun, on what `problem` says, as in "with f shifted back"."""
        if passed:
            return replace(self, proof=problem)
        return self.remarked(
            f"Rerun {problem}, the solver did not show its claimed order, so this is not "
            "confirmed, and there may be a further fault."
        )


def listed(items: list[str], word: str = "and") -> str:
    """Join "a, b and c"."""
    return f" {word} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
