"""Says what is wrong with a solver that did not pass. docs/diagnosis.md explains how."""

from fracverify.outside.diagnosis.wording import diagnose

__all__ = ["diagnose"]
